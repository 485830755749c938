import { randomUUID } from "node:crypto";
import { readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import { ByreError, codeOf } from "../../base/errors.js";
import { checkVersion, STORED_VERSION } from "../stored-version.js";

export function damaged(path: string, cause: string, fix: string): ByreError {
  return new ByreError(`Cannot use ${path}: ${cause}. ${fix}`);
}

/** Writes a file so that a reader, or a crash, meets either the old one or the new one, whole. */
function replaceFile(path: string, contents: string | Uint8Array): void {
  const temporary = `${path}.${randomUUID()}.tmp`;
  try {
    writeFileSync(temporary, contents, { flush: true });
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

/** Stores bytes, followed by their checksum. */
export function writeBytes(path: string, bytes: Buffer): void {
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32LE(crc32(bytes));
  replaceFile(path, Buffer.concat([bytes, checksum]));
}

/** What `writeBytes` stored. It throws the cause alone, for the caller to explain. */
export function readBytes(path: string): Buffer {
  const stored = readFileSync(path);
  const bytes = stored.subarray(0, -4);
  if (bytes.length > 0 && stored.readUInt32LE(bytes.length) === crc32(bytes)) return bytes;
  throw new ByreError("it is damaged");
}

/** Stores JSON with the format's version and a checksum. */
export function writeRecord<T>(path: string, value: T): void {
  const json = JSON.stringify(value);
  replaceFile(path, `{"byre_pmcmc":${STORED_VERSION},"crc32":${crc32(json)},"value":${json}}\n`);
}

/** What `writeRecord` stored, or null if there is no such file. */
export function readRecord<T>(path: string): T | null {
  let record: { byre_pmcmc?: unknown; crc32?: unknown; value?: T } | null = null;
  try {
    record = JSON.parse(readFileSync(path, "utf8"));
  } catch (error) {
    if (codeOf(error) === "ENOENT" || codeOf(error) === "ENOTDIR") return null;
    if (!(error instanceof SyntaxError)) throw error;
  }
  checkVersion(path, record?.byre_pmcmc);
  if (record?.value && record.crc32 === crc32(JSON.stringify(record.value))) return record.value;
  throw damaged(
    path,
    "it is damaged, or not part of a fit",
    "Restore it, or delete it and lose what it held.",
  );
}
