import { createHash, randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { checkOptions } from "../../base/check.js";
import { ByreError, messageOf } from "../../base/errors.js";
import { effectiveSignal, type SignalOption } from "../../base/interrupt.js";
import { resolvePath } from "../../table/source.js";

/** The commit of mrc-ide/cowflu that holds version 1.1.3. */
const COMMIT = "f30fe49e56fbef2e4894a51a9b9d196c2e3cc4d1";
const ORIGIN = `https://raw.githubusercontent.com/mrc-ide/cowflu/${COMMIT}`;
const SILENCE_SECONDS = 20;

/** A file of that commit. */
export interface PublishedFile {
  path: string;
  bytes: number;
  sha256: string;
}

/** Where to find the files that the cowflu authors published. */
export interface CowfluDataOptions extends SignalOption {
  /**
   * A copy of the repository mrc-ide/cowflu, or a folder that holds the file itself.
   * Default: `BYRE_COWFLU_DATA`, or else a cache that is filled by download at first use.
   */
  dir?: string;
}

/** The path of a published file, after downloading it if need be. */
export async function locatePublished(
  caller: string,
  file: PublishedFile,
  options: CowfluDataOptions,
): Promise<string> {
  const { dir } = checkOptions(caller, options, ["dir", "signal"]);
  const signal = effectiveSignal(options.signal);
  if (dir !== undefined) return findIn("dir", dir, file);
  const { BYRE_COWFLU_DATA, BYRE_COWFLU_CACHE, BYRE_COWFLU_URL } = process.env;
  if (BYRE_COWFLU_DATA) return findIn("BYRE_COWFLU_DATA", BYRE_COWFLU_DATA, file);

  const { default: envPaths } = await import("env-paths");
  const cache = BYRE_COWFLU_CACHE || join(envPaths("byre", { suffix: "" }).cache, "cowflu");
  const path = join(cache, COMMIT, file.path);
  const cached = await readFile(path).catch(() => null);
  if (cached && sha256(cached) === file.sha256) return path;

  const url = `${(BYRE_COWFLU_URL || ORIGIN).replace(/\/+$/, "")}/${file.path}`;
  try {
    await store(path, await download(url, file, signal));
    return path;
  } catch (error) {
    signal?.throwIfAborted();
    const reason = messageOf((error as Error).cause ?? error) || messageOf(error);
    throw new ByreError(
      `Cannot download ${url}: ${reason}. Try again when online, or copy that file into a folder ` +
        "and name the folder in 'dir' or BYRE_COWFLU_DATA. To work without the published data, " +
        "use cowflu_synthetic_data().",
      { cause: error },
    );
  }
}

function findIn(source: string, dir: string, file: PublishedFile): string {
  const folder = resolvePath(source, dir);
  const found = [file.path, basename(file.path)].map((path) => join(folder, path)).find(existsSync);
  if (found) return found;
  throw new ByreError(
    `There is no ${file.path} in ${folder}, which '${source}' names. Point it at a copy of the ` +
      "repository mrc-ide/cowflu, or leave it unset to download the file.",
  );
}

async function download(url: string, file: PublishedFile, signal?: AbortSignal): Promise<Buffer> {
  const stalled = new AbortController();
  const giveUp = (): void => stalled.abort(new Error(`no answer for ${SILENCE_SECONDS} seconds`));
  const timer = setTimeout(giveUp, SILENCE_SECONDS * 1000);
  try {
    const signals = signal ? [signal, stalled.signal] : [stalled.signal];
    const response = await fetch(url, { signal: AbortSignal.any(signals) });
    if (!response.ok || !response.body) {
      await response.body?.cancel();
      throw new Error(`the server answered ${response.status} ${response.statusText}`);
    }
    const chunks: Uint8Array[] = [];
    let received = 0;
    for await (const chunk of response.body as unknown as AsyncIterable<Uint8Array>) {
      timer.refresh();
      chunks.push(chunk);
      if ((received += chunk.length) > file.bytes) break;
    }
    const bytes = Buffer.concat(chunks);
    if (sha256(bytes) === file.sha256) return bytes;
    throw new Error(`what arrived is not the published file, whose SHA-256 is ${file.sha256}`);
  } finally {
    clearTimeout(timer);
  }
}

/** By rename, so that tasks which download at the same time never see half a file. */
async function store(path: string, bytes: Buffer): Promise<void> {
  const partial = `${path}.${randomUUID()}.partial`;
  await mkdir(dirname(path), { recursive: true });
  try {
    await writeFile(partial, bytes);
    await rename(partial, path);
  } finally {
    await rm(partial, { force: true });
  }
}

function sha256(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("hex");
}
