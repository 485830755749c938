import { checkInteger } from "../../base/check.js";
import { ArgumentError, badArgument, ByreError } from "../../base/errors.js";
import type { DustGenerator } from "../model/generator.js";
import { isRecord } from "../model/values.js";

/** Far above real use, and low enough that a slip of the finger is refused at once. */
const MOST_PARTICLES = 1e7;
const MOST_THREADS = 256;

/** The option of everything that runs particles. */
export interface ThreadsOption {
  /** Threads to run on, which never changes the results. Default: a task's cores, or else 1. */
  n_threads?: number;
}

export function checkParticles(nParticles: unknown, nGroups: number): number {
  return checkInteger("n_particles", nParticles, {
    min: 1,
    max: Math.floor(MOST_PARTICLES / nGroups),
  });
}

/** The threads to use for `nItems` particles in all. */
export function threadCount(given: number | undefined, nItems: number): number {
  const cores = Number(process.env.HIPERCOW_CORES);
  const byDefault = Number.isInteger(cores) && cores > 0 ? Math.min(cores, MOST_THREADS) : 1;
  const count = checkInteger("n_threads", given ?? byDefault, { min: 1, max: MOST_THREADS });
  if (given !== undefined && count > nItems) {
    process.emitWarning(`'n_threads' is ${count}, but there is work for only ${nItems}.`);
  }
  return Math.min(count, nItems);
}

export function checkDeterministic(generator: DustGenerator): void {
  if (generator.has_deterministic) return;
  throw new ArgumentError(
    `The model '${generator.name}' cannot run on means in place of draws. ` +
      "Use a stochastic system, or dust_filter_create.",
  );
}

export function checkCompares(generator: DustGenerator): void {
  if (generator.has_compare) return;
  throw new ArgumentError(
    `The model '${generator.name}' has no 'compare_data', so it cannot be compared with data.`,
  );
}

/** One record for each group, from one record or an array of them. */
export function perGroup(name: string, value: unknown, nGroups: number): Record<string, unknown>[] {
  const records: unknown[] = Array.isArray(value) ? Array.from(value) : [value];
  if (records.length === nGroups && records.every(isRecord)) return records;
  const expected =
    nGroups === 1 ? "an object" : `an array of ${nGroups} objects, one for each group`;
  throw badArgument(name, expected, value);
}

/** Zeroed memory that `nThreads` threads can all reach. */
export function allocate(bytes: number, nThreads: number): ArrayBufferLike {
  try {
    return nThreads > 1 ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes);
  } catch (cause) {
    const size = (bytes / 2 ** 30).toFixed(1);
    throw new ArgumentError(`There is no room for ${size} GiB. Use fewer particles.`, { cause });
  }
}

/** A copy of some streams that `nThreads` threads can all reach. */
export function shareStreams(streams: Int32Array, nThreads: number): Int32Array {
  const shared = new Int32Array(allocate(streams.byteLength, nThreads));
  shared.set(streams);
  return shared;
}

/** The version of a stored system or filter. */
export const STORED_VERSION = 1;

export function checkVersion(what: string, version: number): void {
  if (version <= STORED_VERSION) return;
  throw new ByreError(
    `This ${what} was saved by a newer byre (format ${version}; this one reads up to ` +
      `${STORED_VERSION}). Update byre to open it.`,
  );
}
