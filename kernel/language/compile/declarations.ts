/**
 * Turns a cell's top-level declarations into assignments to globals. So any cell can be run again,
 * older functions see new values, and functions keep the bare names that capture and Arquero read.
 */
import type MagicString from "magic-string";
import type * as TS from "typescript";
import { isAmbient, isInstantiated } from "../cell.js";
import { ts } from "../typescript.js";
import type { CellImport, Place } from "./compiled.js";

/** Gives the global that stands for a name in a cell. */
export type VariableOf = (name: string) => string;

export function placeOf(node: TS.Node): Place {
  const { line, character } = node.getSourceFile().getLineAndCharacterOfPosition(node.getStart());
  return { line: line + 1, column: character };
}

export function erase(text: MagicString, node: TS.Node): void {
  text.overwrite(node.getStart(), node.end, ";");
}

function removeExport(text: MagicString, node: TS.HasModifiers): void {
  for (const modifier of ts.getModifiers(node) ?? []) {
    const { ExportKeyword, DefaultKeyword } = ts.SyntaxKind;
    if (modifier.kind === ExportKeyword || modifier.kind === DefaultKeyword) {
      text.remove(modifier.getStart(), modifier.end);
    }
  }
}

/** `const a: T = 1, {b} = c` becomes `void (a = 1), ({b} = c)`. */
export function assignVariables(text: MagicString, list: TS.VariableDeclarationList): void {
  const { parent, declarations } = list;
  const isStatement = ts.isVariableStatement(parent);
  text.remove((isStatement ? parent : list).getStart(), declarations[0].getStart());
  if (ts.isForInStatement(parent) || ts.isForOfStatement(parent)) return;
  for (const declaration of declarations) {
    const { name, type, initializer } = declaration;
    if (type) text.remove(name.end, type.end);
    // A `var` with no value keeps the one that it has.
    const value = initializer || !(list.flags & ts.NodeFlags.Let) ? "" : " = undefined";
    text.prependRight(declaration.getStart(), "(").appendLeft(declaration.end, `${value})`);
  }
  // Starting with a keyword, it cannot continue a line that has no semicolon.
  text.prependRight(declarations[0].getStart(), "void ");
  if (isStatement && parent.end === list.end) text.appendLeft(list.end, ";");
}

function assignFunction(text: MagicString, node: TS.FunctionDeclaration, target: string): void {
  const start = node.getStart();
  removeExport(text, node);
  text.prependRight(start, `${target} = `).appendLeft(node.end, ";");
  if (start > 0) text.appendLeft(start, ";").move(start, node.end, 0);
}

function importedBy(clause: TS.ImportClause): [name: string, exported: string | null][] {
  const { name, namedBindings: named } = clause;
  const bindings: [string, string | null][] = name ? [[name.text, "default"]] : [];
  if (named && ts.isNamespaceImport(named)) bindings.push([named.name.text, null]);
  for (const element of named && ts.isNamedImports(named) ? named.elements : []) {
    if (element.isTypeOnly) continue;
    bindings.push([element.name.text, (element.propertyName ?? element.name).text]);
  }
  return bindings;
}

/** What an import statement loads, unless it is only for types. */
export function importOf(
  node: TS.Node,
  variableOf: VariableOf,
  used: ReadonlySet<string>,
): CellImport | undefined {
  if (ts.isImportEqualsDeclaration(node) && ts.isExternalModuleReference(node.moduleReference)) {
    if (node.isTypeOnly) return undefined;
    const specifier = (node.moduleReference.expression as TS.StringLiteral).text;
    const bindings: CellImport["bindings"] = [[variableOf(node.name.text), null]];
    return { specifier, bindings, needed: [], required: true, place: placeOf(node) };
  }
  if (!ts.isImportDeclaration(node)) return undefined;
  const clause = node.importClause;
  const bindings = clause ? importedBy(clause) : [];
  if (clause && (clause.phaseModifier === ts.SyntaxKind.TypeKeyword || bindings.length === 0)) {
    return undefined;
  }
  return {
    specifier: (node.moduleSpecifier as TS.StringLiteral).text,
    bindings: bindings.map(([name, exported]) => [variableOf(name), exported]),
    needed: bindings.flatMap(([name, exported]) => (exported && used.has(name) ? [exported] : [])),
    required: false,
    place: placeOf(node),
  };
}

/** Whether a top-level statement leaves nothing to run in its place. */
export function isErased(node: TS.Statement): boolean {
  const isNameless = (ts.isFunctionDeclaration(node) || ts.isClassDeclaration(node)) && !node.name;
  return (
    isNameless ||
    isAmbient(node) ||
    !isInstantiated(node) ||
    ts.isImportDeclaration(node) ||
    ts.isExportDeclaration(node) ||
    (ts.isFunctionDeclaration(node) && !node.body) ||
    (ts.isImportEqualsDeclaration(node) && ts.isExternalModuleReference(node.moduleReference))
  );
}

/** Rewrites a top-level statement, other than of variables. `seen` holds the names so far. */
export function assignDeclaration(
  text: MagicString,
  node: TS.Statement,
  variableOf: VariableOf,
  seen: Set<string>,
): void {
  if (ts.isExportAssignment(node)) {
    text.overwrite(node.getStart(), node.expression.getStart(), "void ");
  }
  if (ts.isImportEqualsDeclaration(node)) {
    text.overwrite(node.getStart(), node.name.getStart(), ";");
  }
  const isMergeable = ts.isEnumDeclaration(node) || ts.isModuleDeclaration(node);
  if (!ts.isFunctionDeclaration(node) && !isMergeable && !ts.isClassDeclaration(node)) return;
  const variable = variableOf(node.name!.text);
  if (ts.isFunctionDeclaration(node)) {
    assignFunction(text, node, variable);
  } else {
    const global = `globalThis.${variable}`;
    const assignment =
      isMergeable && seen.has(variable)
        ? `Object.assign(${global}, ${variable})`
        : `${global} = ${variable}`;
    removeExport(text, node);
    text.prependRight(node.getStart(), ";{").appendLeft(node.end, ` ${assignment}; }`);
  }
  seen.add(variable);
}
