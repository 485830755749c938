import {
  closeSync,
  existsSync,
  linkSync,
  mkdirSync,
  openSync,
  readFileSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { ByreError, codeOf, messageOf } from "../../base/errors.js";

/** The version of everything under `.byre/`. */
const FORMAT = 1;

/** The task store cannot be read or written. The message names the file and the cause. */
export class StoreError extends ByreError {
  override name = "StoreError";
}

/** A stored file that this version cannot make sense of, however often it tries. */
export class UnreadableError extends StoreError {}

const WRITE_FAILURES: Record<string, string> = {
  ENOSPC: "the disk is full. Free some space (hipercow_purge deletes old tasks) and try again",
  EDQUOT: "the disk is full, or your quota is used up. Free some space and try again",
  EFBIG: "the file is larger than this system allows",
  EROFS: "the folder is read-only. Work in a copy that you can write to",
  EACCES: "the folder is read-only for you. Work in a copy that you can write to",
  EPERM: "the folder is read-only for you. Work in a copy that you can write to",
};

export function writeFailure(path: string, cause: unknown): StoreError {
  const why = WRITE_FAILURES[codeOf(cause) ?? ""] ?? messageOf(cause);
  return new StoreError(`Cannot write '${path}': ${why}.`, { cause });
}

export function isDiskFull(error: unknown): boolean {
  return error instanceof StoreError && ["ENOSPC", "EDQUOT"].includes(codeOf(error.cause) ?? "");
}

export function corrupt(path: string, why: string): UnreadableError {
  return new UnreadableError(`The stored file '${path}' is corrupt: ${why}.`);
}

type Content = string | Uint8Array;

interface WriteOptions {
  /** Reaches the disk before it gets its name, so that a power cut cannot leave it empty. */
  durable?: boolean;
  /** Its permissions, which it has from the first moment. */
  mode?: number;
}

const TEMPORARY_PREFIX = `.tmp-${Buffer.from(crypto.getRandomValues(new Uint8Array(8))).toString("hex")}-`;
let temporaries = 0;

/** Writes beside `path` and lets `publish` give the file its name, so none is seen half written. */
function viaTemporary<T>(
  path: string,
  content: Content,
  { durable = false, mode }: WriteOptions,
  publish: (temporary: string) => T,
): T {
  const temporary = join(dirname(path), TEMPORARY_PREFIX + temporaries++);
  const write = (): void =>
    writeFileSync(temporary, content, durable || mode ? { flush: durable, mode } : "utf8");
  try {
    try {
      write();
    } catch (error) {
      if (codeOf(error) !== "ENOENT") throw error;
      mkdirSync(dirname(path), { recursive: true });
      write();
    }
    return publish(temporary);
  } catch (error) {
    if (existsSync(temporary)) rmSync(temporary, { force: true });
    throw writeFailure(path, error);
  }
}

/** Creates or replaces a file in one step. */
export function writeAtomic(path: string, content: Content, options: WriteOptions = {}): void {
  viaTemporary(path, content, options, (temporary) => renameSync(temporary, path));
}

const NO_HARD_LINKS = ["EPERM", "ENOTSUP", "ENOSYS", "EISDIR"];

/**
 * Creates a file unless it exists, and says whether it did. Of all the processes on all the hosts
 * that try, one wins: a hard link is the one exclusive step that network file systems all honour.
 */
export function writeOnce(path: string, content: string, options: WriteOptions = {}): boolean {
  return viaTemporary(path, content, options, (temporary) => {
    try {
      try {
        linkSync(temporary, path);
      } catch (error) {
        if (!NO_HARD_LINKS.includes(codeOf(error) ?? "")) throw error;
        writeFileSync(path, content, { flag: "wx", mode: options.mode });
      }
      return true;
    } catch (error) {
      if (codeOf(error) !== "EEXIST") throw error;
      // NFS reports this too when it repeats a request whose first try succeeded.
      return sameFile(temporary, path);
    } finally {
      rmSync(temporary, { force: true });
    }
  });
}

function sameFile(a: string, b: string): boolean {
  return statSync(a, { bigint: true }).ino === statSync(b, { bigint: true }).ino;
}

export function removeFile(path: string): void {
  try {
    unlinkSync(path);
  } catch (error) {
    if (codeOf(error) !== "ENOENT") throw writeFailure(path, error);
  }
}

/** The bytes of a file, or null if there is none. */
export function readBytes(path: string): Buffer | null {
  try {
    return readFileSync(path);
  } catch (cause) {
    if (codeOf(cause) === "ENOENT") return null;
    throw new StoreError(`Cannot read '${path}': ${messageOf(cause)}`, { cause });
  }
}

/** A JSON object as the text of a stored file. */
export function toStored(value: object): string {
  return `${JSON.stringify({ format: FORMAT, ...value })}\n`;
}

/** The object in a stored file's text. `path` is for messages. */
export function fromStored<T>(text: string, path: string): T {
  let parsed: { format?: unknown } | null;
  try {
    parsed = JSON.parse(text) as typeof parsed;
  } catch {
    throw corrupt(path, text === "" ? "it is empty" : "it is not valid JSON");
  }
  if (typeof parsed?.format !== "number") throw corrupt(path, "it has no format version");
  const { format, ...value } = parsed;
  if (format > FORMAT) {
    throw new UnreadableError(
      `'${path}' was written by a newer byre (format ${format}; this one reads up to ${FORMAT}). ` +
        "Upgrade byre to use it.",
    );
  }
  return value as T;
}

/** The object in a stored JSON file, or null if there is no such file. */
export function readStored<T>(path: string): T | null {
  // Most files asked for are absent, and asking costs far less than an exception.
  const bytes = existsSync(path) ? readBytes(path) : null;
  return bytes && fromStored<T>(bytes.toString(), path);
}

/** The names in a folder, but for files that are still being written. */
export function listFiles(dir: string): string[] {
  try {
    return readdirSync(dir).filter((name) => !name.startsWith("."));
  } catch (cause) {
    if (codeOf(cause) === "ENOENT") return [];
    throw new StoreError(`Cannot read '${dir}': ${messageOf(cause)}`, { cause });
  }
}

/** Makes an NFS client forget that a file was absent from a folder, which opening it does. */
export function revalidate(dir: string): void {
  try {
    closeSync(openSync(dir, "r"));
  } catch {
    // The folder is not there yet, or this system cannot open folders and has no such cache.
  }
}

/** Any text as one safe part of a file name. */
export function fileName(text: string): string {
  return encodeURIComponent(text).replace(/^\.|\*/g, (c) => (c === "." ? "%2E" : "%2A"));
}
