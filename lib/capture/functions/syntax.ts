import type { AnyNode, Program } from "acorn";
import type { ScopeManager } from "eslint-scope";
import { lazyPackage } from "../../base/lazy.js";

const acorn = lazyPackage<typeof import("acorn")>("acorn");
const eslintScope = lazyPackage<typeof import("eslint-scope")>("eslint-scope");

/** Parses code that V8 has accepted, though perhaps in surroundings that are missing here. */
export function parse(text: string, sourceType: "script" | "module"): Program | undefined {
  try {
    return acorn().parse(text, {
      ecmaVersion: "latest",
      sourceType,
      ranges: true,
      allowImportExportEverywhere: true,
      allowReturnOutsideFunction: true,
      allowSuperOutsideMethod: true,
      checkPrivateFields: false,
    });
  } catch {
    return undefined;
  }
}

export function analyseScopes(program: Program): ScopeManager {
  const options = { ecmaVersion: 2022, sourceType: program.sourceType, ignoreEval: true };
  return eslintScope().analyze(program as never, options as never);
}

/** Visits each node, parents first, with its ancestors. Returning false skips its children. */
export function walk(
  node: AnyNode,
  visit: (node: AnyNode, ancestors: readonly AnyNode[]) => boolean | void,
  ancestors: AnyNode[] = [],
): void {
  if (visit(node, ancestors) === false) return;
  ancestors.push(node);
  for (const child of Object.values(node).flat() as (AnyNode | null)[]) {
    if (typeof child?.type === "string") walk(child, visit, ancestors);
  }
  ancestors.pop();
}

export function contains(outer: { start: number; end: number }, position: number): boolean {
  return outer.start <= position && position < outer.end;
}
