import { randomUUID } from "node:crypto";
import { chmod, mkdir, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { ByreError, messageOf } from "../base/errors.js";

/** Writes a file, and its folder if need be, so that a failure leaves the old one as it was. */
export async function replaceFile(
  path: string,
  contents: string | Uint8Array | Iterable<string>,
  signal?: AbortSignal,
): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const draft = join(dirname(target), `.${randomUUID()}.tmp`);
  try {
    const old = await stat(target).catch(() => undefined);
    if (old && !old.isFile()) throw new Error("it is not a file");
    await mkdir(dirname(target), { recursive: true });
    await writeFile(draft, contents, { signal });
    if (old) await chmod(draft, old.mode);
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    signal?.throwIfAborted();
    throw new ByreError(`Cannot write '${path}': ${messageOf(error)}.`, { cause: error });
  }
}
