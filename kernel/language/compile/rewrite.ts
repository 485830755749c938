import type MagicString from "magic-string";
import type * as TS from "typescript";
import { declaresGlobals, isVariableName, opensScope, type Cell } from "../cell.js";
import { ts } from "../typescript.js";
import { CELL, CHECKPOINT, DEFINE, IMPORT, type CellImport } from "./compiled.js";
import {
  assignDeclaration,
  assignVariables,
  erase,
  importOf,
  isErased,
  placeOf,
  type VariableOf,
} from "./declarations.js";
import { giveScope, holds } from "./scopes.js";

/** What the rewriting of one cell must know of the notebook. */
export interface Surroundings {
  variableOf: VariableOf;
  /** Whether a function of this name defers work to its caller, if a cell has declared one. */
  deferring(name: string): boolean | undefined;
  importMeta: object;
}

const isTopLevel = (node: TS.Node): boolean => !ts.findAncestor(node, opensScope);

const waits = (node: TS.Node): boolean =>
  ts.isAwaitExpression(node) || (ts.isForOfStatement(node) && node.awaitModifier !== undefined);

/** A parameter property gives its name to a property too, so it must keep it. */
function isParameterProperty(node: TS.Identifier): boolean {
  const owner = ts.findAncestor(node, ts.isConstructorDeclaration);
  return !!owner?.parameters.some(
    (parameter) =>
      parameter.name.getText() === node.text && ts.isParameterPropertyDeclaration(parameter, owner),
  );
}

function rename(text: MagicString, node: TS.Identifier, variable: string): void {
  const { parent } = node;
  const isShorthand =
    ts.isShorthandPropertyAssignment(parent) ||
    (ts.isBindingElement(parent) &&
      ts.isObjectBindingPattern(parent.parent) &&
      !parent.propertyName &&
      !parent.dotDotDotToken);
  const key = isShorthand && parent.name === node ? `${node.text}: ` : "";
  text.update(node.getStart(), node.end, key + variable);
}

/** Makes a cell the body of an async function, and gives its imports, which it leaves out. */
export function rewrite(
  text: MagicString,
  { file }: Cell,
  { variableOf, deferring, importMeta }: Surroundings,
): CellImport[] {
  const used = new Set<string>();
  const wrap = (node: TS.Node, before: string, after: string): void =>
    void text.prependRight(node.getStart(), before).appendLeft(node.end, after);

  // Children go first, so that what is put around a node encloses what is put around them.
  const visit = (node: TS.Node): void => {
    if (ts.isPartOfTypeNode(node)) return;
    ts.forEachChild(node, visit);
    if (ts.isIdentifier(node) && isVariableName(node)) {
      used.add(node.text);
      const variable = variableOf(node.text);
      if (variable !== node.text && !isParameterProperty(node)) rename(text, node, variable);
    } else if (ts.isVariableDeclarationList(node) && declaresGlobals(node)) {
      assignVariables(text, node);
    } else if (ts.isAwaitExpression(node) && isTopLevel(node)) {
      const { line, column } = placeOf(node.expression);
      wrap(node.expression, ` ${CELL}.wait(`, `, ${line}, ${column})`);
    } else if (ts.isIterationStatement(node, false) && holds(node, waits)) {
      // Such a loop yields between turns, so no interrupt can catch it running.
      wrap(node.statement, `{ ${CHECKPOINT}(); `, " }");
    } else if (ts.isCallExpression(node) && node.expression.kind === ts.SyntaxKind.ImportKeyword) {
      text.update(node.getStart(), node.expression.end, IMPORT);
    } else if (ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword) {
      text.update(node.getStart(), node.end, `Object(${JSON.stringify(importMeta)})`);
    } else if (ts.isFunctionLike(node)) {
      giveScope(text, node as TS.FunctionLikeDeclaration, deferring);
    }
  };

  const seen = new Set<string>();
  for (const statement of file.statements) {
    if (isErased(statement)) {
      erase(text, statement);
    } else {
      visit(statement);
      assignDeclaration(text, statement, variableOf, seen);
    }
  }
  const last = file.statements.at(-1);
  // In an array, so that a value which is a promise is not awaited.
  if (last && ts.isExpressionStatement(last)) wrap(last.expression, ";return [", "]");
  text.prepend(`${DEFINE}(async function (${CELL}) { "use strict";\n`).append("\n});");
  return file.statements.flatMap((node) => importOf(node, variableOf, used) ?? []);
}
