import { suggest } from "../../base/check.js";
import { ArgumentError } from "../../base/errors.js";
import type { Documents } from "../../context/store/documents.js";
import type { Store } from "../../context/store/store.js";

/** What is loaded before each task that names it. */
export interface HipercowEnvironment {
  name: string;
  packages: string[];
  sources: string[];
  /** Names that the sources provide, which tasks therefore do not copy. */
  globals: string[];
}

const ALWAYS_THERE = ["default", "empty"];

export function environmentsOf(store: Store): Documents<HipercowEnvironment> {
  return store.documents("environments");
}

export function environmentNames(store: Store): string[] {
  return [...new Set([...ALWAYS_THERE, ...environmentsOf(store).names()])];
}

/** An environment as it is defined just now. */
export function environmentNamed(store: Store, name: string): HipercowEnvironment {
  const saved = environmentsOf(store).get(name);
  if (saved) return saved;
  if (ALWAYS_THERE.includes(name)) return { name, packages: [], sources: [], globals: [] };
  const hint = suggest(name, environmentNames(store)) || " Use hipercow_environment_create.";
  throw new ArgumentError(`There is no environment '${name}'.${hint}`);
}
