import { readFile, stat } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { badArgument, ByreError, codeOf, messageOf } from "../base/errors.js";
import { effectiveSignal } from "../base/interrupt.js";
import { decompress } from "./decompress.js";
import { MAX_BYTES, overLimit, Unreadable } from "./limits.js";

/** A file to read: its path, its `file:` URL, or its bytes. */
export type FileSource = string | URL | Uint8Array | ArrayBuffer;

/** A path made absolute, with `~` for the home folder as in R. */
export function resolvePath(name: string, path: unknown): string {
  if (path instanceof URL && path.protocol === "file:") return fileURLToPath(path);
  if (typeof path !== "string" || path === "" || /^https?:\/\//.test(path)) {
    const remote = path instanceof URL || (typeof path === "string" && path !== "");
    const fix = remote ? "To read from the web, pass await (await fetch(url)).arrayBuffer()." : "";
    throw badArgument(name, "the path of a file", remote ? String(path) : path, fix);
  }
  return resolve(/^~[/\\]/.test(path) ? join(homedir(), path.slice(1)) : path);
}

async function load(path: string, signal: AbortSignal | undefined): Promise<Buffer> {
  try {
    const status = await stat(path);
    if (!status.isFile()) {
      throw new Unreadable(`it is ${status.isDirectory() ? "a folder, " : ""}not a file.`);
    }
    if (status.size > MAX_BYTES) throw overLimit(MAX_BYTES, "bytes");
    return await readFile(path, { signal });
  } catch (error) {
    signal?.throwIfAborted();
    if (codeOf(error) === "ENOENT") throw new Unreadable(`there is no file at ${path}.`);
    throw new Unreadable(messageOf(error));
  }
}

/** Gives `parse` the decompressed bytes of `source`, and names the file in any refusal. */
export async function readSource<T>(
  source: FileSource,
  givenSignal: AbortSignal | undefined,
  parse: (bytes: Buffer, label: string) => T,
): Promise<T> {
  const signal = effectiveSignal(givenSignal);
  const view = source instanceof ArrayBuffer ? new Uint8Array(source) : source;
  const label = view instanceof Uint8Array ? "these bytes" : `'${String(source)}'`;
  try {
    const stored =
      view instanceof Uint8Array
        ? Buffer.from(view.buffer, view.byteOffset, view.byteLength)
        : await load(resolvePath("file", view), signal);
    if (stored.length > MAX_BYTES) throw overLimit(MAX_BYTES, "bytes");
    const bytes = await decompress(stored, signal);
    signal?.throwIfAborted();
    if (bytes.length === 0) throw new Unreadable("it is empty.");
    return parse(bytes, label);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    throw new ByreError(`Cannot read ${label}: ${error.message}`);
  }
}
