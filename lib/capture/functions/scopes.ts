import type { Program } from "../format.js";
import type { ScopeCopy, Site } from "./inspector.js";
import { Script } from "./script.js";

interface Met {
  index: number;
  variables: Record<string, unknown>;
  /** The functions that were found in this scope. */
  sites: Site[];
}

const sameSite = (a: Site, b: Site): boolean =>
  a.lineNumber === b.lineNumber && a.columnNumber === b.columnNumber;

/**
 * Whether the function at `site` lives in a scope that was met before. The inspector gives only
 * copies of scopes, so this goes by their values and by where the script declares them.
 */
function isSameScope(met: Met, { description, object }: ScopeCopy, site: Site): boolean {
  if (description === "Module") return true;
  const names = Object.keys(object);
  if (names.length !== Object.keys(met.variables).length) return false;
  if (
    !names.every((name) => name in met.variables && Object.is(met.variables[name], object[name]))
  ) {
    return false;
  }
  const script = Script.withId(site.scriptId);
  const declaration = script.declarationOf(site, names);
  if (declaration?.start !== script.declarationOf(met.sites[0], names)?.start) return false;
  // Two counters from one factory look alike, but each call of it makes only one.
  return !(declaration?.makesOnce && met.sites.some((other) => sameSite(other, site)));
}

/** Rebuilds the tree of scopes that captured functions share, so that they still share variables. */
export class ScopeTree {
  readonly scopes: Program["scopes"] = [{ parent: -1, names: [] }];
  readonly #met = new Map<string, Met[]>();

  add(parent: number): number {
    return this.scopes.push({ parent, names: [] }) - 1;
  }

  /** The index of each of a function's scopes. Global variables all belong to the root. */
  place(copies: readonly ScopeCopy[], site: Site): number[] {
    const indices: number[] = [];
    let parent = 0;
    for (const copy of copies.toReversed()) {
      if (!/^(Global|Script)$/.test(copy.description)) parent = this.#find(parent, copy, site);
      indices.unshift(parent);
    }
    return indices;
  }

  #find(parent: number, copy: ScopeCopy, site: Site): number {
    const key = `${parent} ${site.scriptId} ${copy.description}`;
    const candidates = this.#met.get(key) ?? [];
    this.#met.set(key, candidates);
    let met = candidates.find((candidate) => isSameScope(candidate, copy, site));
    if (!met)
      candidates.push((met = { index: this.add(parent), variables: copy.object, sites: [] }));
    if (!met.sites.some((other) => sameSite(other, site))) met.sites.push(site);
    return met.index;
  }

  /** The position of a new variable in its scope; none if it is there already. */
  declare(scope: number, name: string): number | undefined {
    const { names } = this.scopes[scope];
    return names.includes(name) ? undefined : names.push(name) - 1;
  }
}
