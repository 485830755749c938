import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, open, readFile, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ByreError, codeOf } from "../../base/errors.js";

export function noOffloadPath(action: string): ByreError {
  return new ByreError(
    `Cannot ${action} a value that is offloaded to disk, because no offload path was given. ` +
      "Pass the shared folder as 'offload_path'.",
  );
}

const missingAsNull = (error: unknown): null => {
  if (codeOf(error) === "ENOENT") return null;
  throw error;
};

/** The folder of the values that are too large for Redis, each in a file named by its hash. */
export class OffloadFolder {
  /** `suffix` keeps apart the files of stores that share the folder but count their uses apart. */
  constructor(
    readonly path: string,
    private readonly suffix: string,
  ) {}

  #file(hash: string): string {
    if (!/^[0-9a-f]+$/.test(hash)) throw new ByreError(`'${hash}' is not the hash of a value.`);
    return join(this.path, hash + this.suffix);
  }

  async write(hash: string, bytes: Uint8Array): Promise<void> {
    const path = this.#file(hash);
    if (existsSync(path)) return;
    await mkdir(this.path, { recursive: true });
    const draft = `${path}.${randomUUID()}`;
    try {
      const file = await open(draft, "wx");
      try {
        await file.writeFile(bytes);
        await file.sync();
      } finally {
        await file.close();
      }
      await rename(draft, path);
    } finally {
      await rm(draft, { force: true });
    }
  }

  /** It looks twice, since `remove` may have set the file aside for a moment. */
  async read(hash: string): Promise<Buffer | null> {
    const attempt = (): Promise<Buffer | null> => readFile(this.#file(hash)).catch(missingAsNull);
    return (await attempt()) ?? sleep(500).then(attempt);
  }

  /**
   * Deletes a value that has lost its last tag. Someone may be storing it again just now. They tag
   * it before they look for the file, so either they find none, or `isWanted` finds their tag.
   */
  async remove(hash: string, isWanted: () => Promise<boolean>): Promise<void> {
    const path = this.#file(hash);
    const aside = `${path}.${randomUUID()}`;
    if ((await rename(path, aside).catch(missingAsNull)) === null) return;
    if (await isWanted().catch(() => true)) await rename(aside, path);
    else await rm(aside);
  }
}
