import type * as TS from "typescript";
import type { OpenCell } from "../check/checker.js";
import { restoreNames } from "../check/older-values.js";
import { ts } from "../typescript.js";

export interface Completions {
  /** The stretch of the cell that a match replaces. */
  start: number;
  end: number;
  matches: { text: string; type: string; signature?: string }[];
}

/** Signatures cost time, and a list longer than this is scrolled rather than read. */
const MOST_SIGNATURES = 25;

export function wordBefore(code: string, cursor: number): string {
  const line = code.slice(Math.max(0, cursor - 200), cursor);
  return /[\p{ID_Continue}$]*$/u.exec(line)![0];
}

/** In JupyterLab's words, which choose the badge. */
function kindOf({ flags }: TS.Symbol): string {
  if (flags & (ts.SymbolFlags.Function | ts.SymbolFlags.Method)) return "function";
  if (flags & ts.SymbolFlags.Class) return "class";
  if (flags & ts.SymbolFlags.Module) return "module";
  if (flags & ts.SymbolFlags.PropertyOrAccessor) return "property";
  return flags & ts.SymbolFlags.Value ? "instance" : "type";
}

/** The type of a value in brief, or its parameters and result if it is a function. */
function signatureOf(checker: TS.TypeChecker, symbol: TS.Symbol): string | undefined {
  if (!(symbol.flags & ts.SymbolFlags.Value) || symbol.flags & ts.SymbolFlags.Module) return;
  const type = checker.getTypeOfSymbol(symbol);
  const [call] = type.getCallSignatures();
  return call ? checker.signatureToString(call) : checker.typeToString(type);
}

export function complete(open: OpenCell, code: string, cursor: number): Completions {
  const { service, path, offset, aliases } = open;
  const info = service.getCompletionsAtPosition(path, offset + cursor, { includeSymbol: true });
  const entries = (info?.entries ?? [])
    .filter(({ name }) => !name.startsWith("__"))
    .map((entry) => ({ ...entry, name: restoreNames(entry.name, aliases) }));
  const span = info?.optionalReplacementSpan ?? entries[0]?.replacementSpan;
  const start = span ? span.start - offset : cursor - wordBefore(code, cursor).length;
  const typed = code.slice(start, cursor);
  const fitting = (fold: (text: string) => string): TS.CompletionEntry[] =>
    entries.filter(({ name }) => fold(name).startsWith(fold(typed)));
  const exact = fitting((text) => text);
  const found = exact.length > 0 ? exact : fitting((text) => text.toLowerCase());
  const unique = [...new Map(found.map((entry) => [entry.name, entry])).values()].sort(
    (a, b) => a.sortText.localeCompare(b.sortText) || a.name.localeCompare(b.name),
  );

  const checker = service.getProgram()!.getTypeChecker();
  const matches = unique.map(({ name, kind, symbol }, index) => {
    if (!symbol) return { text: name, type: kind };
    const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    const signature = index < MOST_SIGNATURES ? signatureOf(checker, target) : undefined;
    return { text: name, type: kindOf(target), signature };
  });
  return { start, end: cursor, matches };
}
