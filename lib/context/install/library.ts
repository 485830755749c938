import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from "node:fs";
import { chmodSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ByreError, codeOf } from "../../base/errors.js";
import { lazyPackage } from "../../base/lazy.js";
import { listFiles, readStored, toStored, writeAtomic, writeFailure } from "../store/files.js";
import { now } from "../store/records.js";
import type { Store } from "../store/store.js";
import { hashOf } from "../store/values.js";
import { contentDigest, localPath } from "./local-source.js";
import { type InstallOptions, type Manifest, npmInstall } from "./npm.js";

const lockfile = lazyPackage<typeof import("proper-lockfile")>("proper-lockfile");

const RECORD = "library.json";
const STALE_LOCK_MS = 20_000;
const LOCK_POLL_MS = 200;

interface LibraryRecord {
  created: number;
  dependencies: Record<string, string>;
  /** What was installed for each of them. */
  versions: Record<string, string>;
}

/** A folder with a `node_modules`. It never changes, so no install disturbs a running task. */
export interface Library extends LibraryRecord {
  /** Its folder in `platformFolder`. */
  name: string;
  path: string;
}

/** Where this platform's libraries are. Compiled packages suit one system and one major Node. */
export function platformFolder(store: Store): string {
  const node = process.versions.node.split(".")[0];
  return join(store.dir, "lib", `${process.platform}-${process.arch}-node${node}`);
}

/** This platform's library of that name, or null. */
export function libraryNamed(store: Store, name: string): Library | null {
  const path = join(platformFolder(store), name);
  const record = readStored<LibraryRecord>(join(path, RECORD));
  return record && { ...record, name, path };
}

function librariesNewestFirst(store: Store): Library[] {
  return listFiles(platformFolder(store))
    .flatMap((name) => libraryNamed(store, name) ?? [])
    .sort((a, b) => b.created - a.created);
}

/** A library is named for what was asked and for the contents of its local packages. */
function identify(store: Store, manifest: Manifest): { name: string; absent?: string } {
  const { dependencies, overrides, lock, registry } = manifest;
  const entries = Object.entries(dependencies).sort(([a], [b]) => (a < b ? -1 : 1));
  const paths = entries.flatMap(([, spec]) => localPath(spec) ?? []);
  const digests = paths.map((path) => contentDigest(resolve(store.root, path)));
  const short = (value: unknown): string => hashOf(JSON.stringify(value)).slice(0, 12);
  const absent = paths[digests.indexOf(null)];
  const request = short([entries, overrides, lock, registry]);
  return { name: `${request}-${absent === undefined ? short(digests) : ""}`, absent };
}

/** The library that `installLibrary` would give, if it is there already. */
export function findLibrary(store: Store, manifest: Manifest): Library | null {
  const { name, absent } = identify(store, manifest);
  if (absent === undefined) return libraryNamed(store, name);
  // A project may be copied without a package from outside it, but with the library that has it.
  return librariesNewestFirst(store).find((library) => library.name.startsWith(name)) ?? null;
}

/** The library that has most of what is wanted, and nothing in another version. */
function bestStart(store: Store, { dependencies, lock }: Manifest): string | undefined {
  if (lock) return undefined;
  const size = (library: Library): number => Object.keys(library.dependencies).length;
  return librariesNewestFirst(store)
    .filter((old) => Object.entries(old.dependencies).every(([k, v]) => dependencies[k] === v))
    .sort((a, b) => size(b) - size(a))[0]?.path;
}

function versionIn(library: string, name: string): string {
  const file = join(library, "node_modules", name, "package.json");
  if (!existsSync(file)) throw new ByreError(`npm ended without installing '${name}'.`);
  return (JSON.parse(readFileSync(file, "utf8")) as { version?: string }).version ?? "0.0.0";
}

async function build(
  store: Store,
  manifest: Manifest,
  path: string,
  options: InstallOptions,
): Promise<void> {
  const parent = platformFolder(store);
  const draft = mkdtempSync(join(parent, ".draft-"));
  try {
    await npmInstall(draft, store.root, manifest, { ...options, from: bestStart(store, manifest) });
    const { dependencies } = manifest;
    const versions = Object.keys(dependencies).map((name) => [name, versionIn(draft, name)]);
    const record = { created: now(), dependencies, versions: Object.fromEntries(versions) };
    writeAtomic(join(draft, RECORD), toStored(record satisfies LibraryRecord));
    chmodSync(draft, statSync(parent).mode);
    renameSync(draft, path);
  } catch (error) {
    if (!existsSync(join(path, RECORD))) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/** Gives the function that releases the lock, or null if another process holds it. */
async function tryLock(store: Store, name: string): Promise<(() => Promise<void>) | null> {
  const parent = platformFolder(store);
  try {
    mkdirSync(parent, { recursive: true });
    // The lock only spares work: the rename is what makes a race safe.
    const options = { realpath: false, stale: STALE_LOCK_MS, onCompromised: () => {} };
    return await lockfile().lock(join(parent, `.${name}`), options);
  } catch (error) {
    if (codeOf(error) === "ELOCKED") return null;
    throw writeFailure(parent, error);
  }
}

/**
 * The library for this platform that holds these packages, installed first unless it is there.
 * Of the processes that ask together, one installs and the rest wait. A failure leaves nothing.
 */
export async function installLibrary(
  store: Store,
  manifest: Manifest,
  options: InstallOptions = {},
): Promise<Library & { installed: boolean }> {
  const { name, absent } = identify(store, manifest);
  if (absent !== undefined) {
    const copied = findLibrary(store, manifest);
    if (copied) return { ...copied, installed: false };
    throw new ByreError(`Cannot install from '${resolve(store.root, absent)}': it does not exist.`);
  }
  let installed = false;
  for (;;) {
    options.signal?.throwIfAborted();
    const library = libraryNamed(store, name);
    if (library) return { ...library, installed };
    const release = await tryLock(store, name);
    if (!release) {
      await sleep(LOCK_POLL_MS);
      continue;
    }
    try {
      installed = !libraryNamed(store, name);
      if (installed) await build(store, manifest, join(platformFolder(store), name), options);
    } finally {
      await release().catch(() => {});
    }
  }
}
