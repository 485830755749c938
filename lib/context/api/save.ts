import { mkdtempSync, realpathSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative, resolve } from "node:path";
import { checkChoice, checkOptions, checkString } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { isPathSpecifier } from "../../capture/modules/search.js";
import { pack } from "../../capture/pack.js";
import { toPosix, within } from "../../capture/references.js";
import { checkStrings } from "../../process/options.js";
import { checkPackageSources, type PackageSources } from "../install/package-sources.js";
import { randomName } from "../random-name.js";
import { isId } from "../store/ids.js";
import { Store } from "../store/store.js";
import { hashOf } from "../store/values.js";
import { context_log } from "./log.js";
import { type Context, type ContextContent, context_read } from "./saved.js";
import { contextNames, savedContexts } from "./saved.js";

type Names = string | readonly string[];

/** The options of `context_save`. Each is absent by default. */
export interface ContextSaveOptions {
  /** Packages whose exports become globals; the first listed wins. Those `loaded` are only imported. */
  packages?: Names | { attached?: Names; loaded?: Names } | null;
  /** Files under the working directory. What they export, or else declare, becomes global. */
  sources?: Names | null;
  /** Has loading install the packages that are missing, and says where from. */
  package_sources?: PackageSources | null;
  /** Variables that are saved as they are now, and become globals. */
  envir?: Record<string, unknown> | null;
  /** "rds", the default, keeps files under `path`. "environment" keeps nothing beyond this process. */
  storage_type?: "rds" | "environment" | null;
  /** Default: the name that it has, or else a random one. */
  name?: string | null;
  /** The id of a new root, of 32 hex digits. Default: a random one. */
  root_id?: string | null;
}

const LONGEST_NAME = 80;

function checkPackages(given: ContextSaveOptions["packages"]): ContextContent["packages"] {
  const isSplit = typeof given === "object" && given !== null && !Array.isArray(given);
  const { attached, loaded } = isSplit
    ? checkOptions("packages", given as Record<string, Names>, ["attached", "loaded"])
    : { attached: given, loaded: [] };
  const check = (names: unknown): string[] =>
    [...new Set(checkStrings("packages", names))].map((name) => {
      if (name !== "" && !isPathSpecifier(name)) return name;
      throw badArgument("packages", "names", name, "Give a path in sources or package_sources.");
    });
  return { attached: check(attached), loaded: check(loaded) };
}

function checkSource(file: string): string {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
    throw badArgument("sources", "files that exist", file, `Looked for ${resolve(file)}.`);
  }
  const paths = [resolve(file), realpathSync(file)];
  const inside = paths.find((path) => within(process.cwd(), path) !== undefined);
  if (!inside) throw badArgument("sources", "files under the working directory", file);
  return inside;
}

function checkName(name: string): void {
  if (/^[0-9a-f]{32,}$/i.test(checkString("name", name))) {
    throw badArgument("name", "unlike an id", name, "Avoid 32 or more hex digits.");
  }
  if (Buffer.byteLength(name) > LONGEST_NAME) {
    throw badArgument("name", `at most ${LONGEST_NAME} bytes long`, name);
  }
}

function packLocals(envir: ContextSaveOptions["envir"], base: string): Uint8Array | null {
  if (envir === null || envir === undefined || envir === globalThis) return null;
  if (typeof envir !== "object" || Symbol.iterator in envir) {
    throw badArgument("envir", "an object of variables, such as {beta, cases}", envir);
  }
  const entries = Object.entries(envir).sort(([a], [b]) => (a < b ? -1 : 1));
  if (entries.length === 0) return null;
  return pack(Object.fromEntries(entries), { base, name: "envir", places: false }).bytes;
}

/** A child process can run only tasks that are files, so even a passing root is a folder. */
function passingFolder(): string {
  const dir = mkdtempSync(join(tmpdir(), "byre-context-"));
  if (passingFolders.push(dir) === 1) {
    process.on("exit", () => {
      for (const folder of passingFolders) rmSync(folder, { recursive: true, force: true });
    });
  }
  return dir;
}

const passingFolders: string[] = [];

function openRoot(path: string, { storage_type, root_id }: ContextSaveOptions): Store {
  const type = checkChoice("storage_type", storage_type ?? "rds", ["rds", "environment"]);
  if (!isId(root_id ?? "0".repeat(32))) throw badArgument("root_id", "32 hex digits", root_id);
  const existing = Store.at(path);
  if (existing) {
    const fix = "Leave it out, or use another folder.";
    const its = `as for the root at '${existing.root}'`;
    if (type !== "rds") throw badArgument("storage_type", `"rds", ${its}`, type, fix);
    if (root_id && root_id !== existing.id) {
      throw badArgument("root_id", `"${existing.id}", ${its}`, root_id, fix);
    }
    context_log("open:db", type);
    return existing;
  }
  const store = Store.create(type === "rds" ? path : passingFolder(), root_id ?? undefined);
  context_log("init:id", store.id);
  context_log("init:db", type);
  context_log("init:path", path);
  return store;
}

function claimRandomName(store: Store, id: string): string {
  for (let tries = 0; ; tries++) {
    const name = randomName() + (tries < 20 ? "" : `_${tries}`);
    if (contextNames(store).add(name, { id })) return name;
  }
}

/**
 * Saves what tasks need, in the folder `path`, which is made if need be. The id comes from the
 * packages, the paths of the sources and the variables, so saving again gives the same context.
 */
export function context_save(path: string, options: ContextSaveOptions = {}): Context {
  checkString("path", path);
  checkOptions("context_save", options, [
    "packages",
    "sources",
    "package_sources",
    "envir",
    "storage_type",
    "name",
    "root_id",
  ]);
  const { name: given = null, package_sources: sourcesGiven = null } = options;
  if (given !== null) checkName(given);
  const packages = checkPackages(options.packages);
  const files = checkStrings("sources", options.sources).map(checkSource);
  const store = openRoot(path, options);
  const home = within(store.root, process.cwd()) === undefined ? process.cwd() : store.root;
  const locals = packLocals(options.envir, store.root);
  const content: ContextContent = {
    packages,
    package_sources: sourcesGiven === null ? null : checkPackageSources(sourcesGiven, store.root),
    sources: files.map((file) => within(home, file)!),
    locals: locals && hashOf(locals),
  };
  if (locals) {
    store.values.pin(content.locals!);
    store.values.put(locals);
  }

  const id = hashOf(JSON.stringify([store.id, content]));
  const before = savedContexts(store).get(id);
  const name = given ?? before?.name ?? claimRandomName(store, id);
  savedContexts(store).set(id, {
    ...content,
    name,
    // Finer than the clock's milliseconds, so that contexts saved together keep their order.
    created: before?.created ?? (performance.timeOrigin + performance.now()) / 1000,
    ...(home !== store.root && {
      home: { relative: toPosix(relative(store.root, home)), absolute: home },
    }),
  });
  contextNames(store).set(name, { id });
  if (!before) context_log("save:id", id);
  if (name !== before?.name) context_log("save:name", name);
  return context_read(id, store.root);
}
