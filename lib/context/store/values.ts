import { createHash } from "node:crypto";
import { existsSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { UnreadableError, corrupt, readBytes, removeFile, writeAtomic } from "./files.js";

/** The name under which these bytes are stored. */
export function hashOf(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex").slice(0, 32);
}

/** Bytes by their hash, so that what many tasks share is stored once. */
export class Values {
  constructor(private readonly dir: string) {}

  path(hash: string): string {
    if (!/^[0-9a-f]{32}$/.test(hash)) throw corrupt(this.dir, `'${hash}' is not a value's hash`);
    return join(this.dir, hash.slice(0, 2), hash.slice(2));
  }

  has(hash: string): boolean {
    return existsSync(this.path(hash));
  }

  /** `hash` spares working it out again. */
  put(content: string | Uint8Array, hash: string = hashOf(content)): string {
    const size = statSync(this.path(hash), { throwIfNoEntry: false })?.size;
    if (size !== Buffer.byteLength(content)) writeAtomic(this.path(hash), content);
    return hash;
  }

  get(hash: string): Buffer {
    const path = this.path(hash);
    const bytes = readBytes(path) ?? readBytes(`${path}.dropping`) ?? readBytes(path);
    if (!bytes) throw new UnreadableError(`The stored value '${path}' is missing.`);
    if (hashOf(bytes) !== hash) throw corrupt(path, "its contents do not match its hash");
    return bytes;
  }

  /** Keeps a value even when no task refers to it. */
  pin(hash: string): void {
    writeAtomic(`${this.path(hash)}.pinned`, "");
  }

  /**
   * Deletes values, but for those that `claimed` names once they have been set aside. Whoever makes
   * a task puts its values again after writing its record, so one of the two sees the other.
   */
  drop(hashes: Iterable<string>, claimed: () => ReadonlySet<string>): void {
    const aside = [...hashes].filter((h) => this.has(h) && !existsSync(`${this.path(h)}.pinned`));
    for (const hash of aside) renameSync(this.path(hash), `${this.path(hash)}.dropping`);
    const keep = claimed();
    for (const hash of aside) {
      const path = this.path(hash);
      if (keep.has(hash)) renameSync(`${path}.dropping`, path);
      else removeFile(`${path}.dropping`);
    }
  }
}
