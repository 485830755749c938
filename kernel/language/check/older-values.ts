/**
 * `const cases = cases.filter(…)` means the value that an earlier cell made, as `x <- f(x)` does
 * in R. The checker reads such a use under another name, of the same length so that places hold.
 */
import type * as TS from "typescript";
import { isVariableName, namesIn, opensScope, type Cell } from "../cell.js";
import { ts } from "../typescript.js";

/** The first of a run of letters that no user's name is likely to start with. */
const FIRST_MARK = 0x1401;

function usesIn(node: TS.Node, names: string[]): TS.Identifier[] {
  if (opensScope(node) || ts.isShorthandPropertyAssignment(node)) return [];
  if (ts.isIdentifier(node)) return names.includes(node.text) && isVariableName(node) ? [node] : [];
  const uses: TS.Identifier[] = [];
  ts.forEachChild(node, (child) => void uses.push(...usesIn(child, names)));
  return uses;
}

/** The cell's code with each such use renamed, and the new names by the old. */
export function renameOlderValues(
  { code, file }: Cell,
  exists: (name: string) => boolean,
): { code: string; aliases: Map<string, string> } {
  const aliases = new Map<string, string>();
  const uses = file.statements
    .filter(ts.isVariableStatement)
    .flatMap(({ declarationList }) => [...declarationList.declarations])
    .flatMap(({ name, initializer }) => {
      const names = namesIn(name).filter(exists);
      return initializer && names.length > 0 ? usesIn(initializer, names) : [];
    });
  for (const use of uses) {
    const mark = String.fromCharCode(FIRST_MARK + aliases.size);
    const alias = aliases.get(use.text) ?? mark.padEnd(use.getWidth(), "_");
    aliases.set(use.text, alias);
    code = code.slice(0, use.getStart()) + alias + code.slice(use.end);
  }
  return { code, aliases };
}

/** Puts the user's names back in what the checker says. */
export function restoreNames(text: string, aliases: ReadonlyMap<string, string>): string {
  for (const [name, alias] of aliases) text = text.replaceAll(alias, () => name);
  return text;
}
