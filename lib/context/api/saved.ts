import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { checkBoolean, checkOptions, checkString, suggest } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import { arquero } from "../../base/lazy.js";
import type { Table } from "../../base/tables.js";
import type { PackageSources } from "../install/package-sources.js";
import type { Documents } from "../store/documents.js";
import { isId } from "../store/ids.js";
import { Store } from "../store/store.js";
import { type ContextDb, type ContextRoot, pathOf, rootOf, storeOf } from "./root.js";

/** What a context's id is made from, with the id of its root. */
export interface ContextContent {
  /** The exports of `attached` become globals. `loaded` are only imported. */
  packages: { attached: string[]; loaded: string[] };
  package_sources: PackageSources | null;
  /** Paths of files whose exports become globals. */
  sources: string[];
  /** The hash of its saved variables. */
  locals: string | null;
}

/** A saved environment, in which tasks run. */
export interface Context extends ContextContent {
  id: string;
  name: string;
  root: ContextRoot;
  db: ContextRoot["db"];
}

export interface SavedContext extends ContextContent {
  name: string;
  created: number;
  /** Where it was saved from, if that is outside the root: from the root, and absolutely. */
  home?: { relative: string; absolute: string };
}

export const savedContexts = (store: Store): Documents<SavedContext> => store.documents("contexts");

export const contextNames = (store: Store): Documents<{ id: string }> =>
  store.documents("contexts", "names");

export function findSaved(store: Store, identifier: string): SavedContext & { id: string } {
  const names = contextNames(store);
  const id = isId(checkString("identifier", identifier)) ? identifier : names.get(identifier)?.id;
  const saved = id && savedContexts(store).get(id);
  if (saved) return { ...saved, id };
  const hint = suggest(identifier, names.names());
  throw new ArgumentError(`There is no context '${identifier}' in '${store.root}'.${hint}`);
}

/** The store and the stored form of an argument that must be a context. */
export function openContext(context: Context): [Store, SavedContext & { id: string }] {
  if (!isId(context?.id) || !context.root) {
    const fix =
      context instanceof Promise
        ? "Await context_load."
        : "Get one from context_save or context_read.";
    throw badArgument("context", "a context", context, fix);
  }
  const store = storeOf(context);
  return [store, findSaved(store, context.id)];
}

/** The folder that a context's sources and imports start from. One outside may have moved with the root. */
export function homeOf(store: Store, { home, sources }: SavedContext): string {
  if (!home) return store.root;
  const moved = resolve(store.root, home.relative);
  const hasSources = (dir: string): boolean =>
    existsSync(dir) && sources.every((file) => existsSync(resolve(dir, file)));
  const choices = sources.length > 0 ? [moved, home.absolute] : [home.absolute, moved];
  return [...choices, store.root].find(hasSources) ?? moved;
}

/** The context with this id or name. */
export function context_read(identifier: string, root: ContextDb): Context {
  const store = storeOf(root);
  const { id, name, packages, package_sources, sources, locals } = findSaved(store, identifier);
  const found = rootOf(store);
  return { id, name, packages, package_sources, sources, locals, root: found, db: found.db };
}

interface MissingRootOption {
  /** Whether a missing root throws, as it does by default. If not, the answer is empty. */
  error?: boolean;
}

function oldestFirst(db: ContextDb, { error = true }: MissingRootOption) {
  const store = checkBoolean("error", error) ? storeOf(db) : Store.at(pathOf(db));
  const all = store ? savedContexts(store).names() : [];
  return all.map((id) => findSaved(store!, id)).sort((a, b) => a.created - b.created);
}

/** The ids of a root's contexts, oldest first. With `named`, an object of them by name. */
export function context_list(
  db: ContextDb,
  options?: MissingRootOption & { named?: false },
): string[];
export function context_list(
  db: ContextDb,
  options: MissingRootOption & { named: true },
): Record<string, string>;
export function context_list(
  db: ContextDb,
  options: MissingRootOption & { named?: boolean } = {},
): string[] | Record<string, string> {
  const { named = false } = checkOptions("context_list", options, ["named", "error"]);
  const all = oldestFirst(db, options);
  if (!checkBoolean("named", named)) return all.map(({ id }) => id);
  return Object.fromEntries(all.map(({ id, name }) => [name, id]));
}

/** A table of a root's contexts, oldest first: `id`, `name` and `created`. */
export function context_info(db: ContextDb, options: MissingRootOption = {}): Table {
  const all = oldestFirst(db, checkOptions("context_info", options, ["error"]));
  return arquero().table({
    id: all.map(({ id }) => id),
    name: all.map(({ name }) => name),
    created: all.map(({ created }) => new Date(1000 * created)),
  });
}
