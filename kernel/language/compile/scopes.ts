/** In a cell, a function that defers work is its own scope, as every function is in R. */
import type MagicString from "magic-string";
import type * as TS from "typescript";
import { hasModifier, opensScope } from "../cell.js";
import { ts } from "../typescript.js";
import { LOCAL } from "./compiled.js";

function calleeName({ expression }: TS.CallExpression): string {
  if (ts.isIdentifier(expression)) return expression.text;
  return ts.isPropertyAccessExpression(expression) ? expression.name.text : "";
}

/** Whether some node passes `test`, leaving out those in nested functions. */
export function holds(node: TS.Node, test: (node: TS.Node) => boolean): boolean {
  if (test(node)) return true;
  return !opensScope(node) && !!ts.forEachChild(node, (child) => holds(child, test));
}

function calls(body: TS.Node, test: (name: string) => boolean): boolean {
  return holds(body, (node) => ts.isCallExpression(node) && test(calleeName(node)));
}

/** Whether a function leaves work for its caller's scope; undefined where only its name can tell. */
function defersToCaller(node: TS.Node): boolean | undefined {
  if (ts.isCallExpression(node)) return calleeName(node) === "local_" || undefined;
  const body = ts.isFunctionLike(node) ? (node as TS.FunctionLikeDeclaration).body : undefined;
  return body && calls(body, (callee) => callee === "defer_parent");
}

/** The functions that a cell declares, and whether each leaves work for its caller's scope. */
export function deferringFunctions(file: TS.SourceFile): Map<string, boolean | undefined> {
  const functions = file.statements.flatMap((node): [TS.Node | undefined, TS.Node | undefined][] =>
    ts.isVariableStatement(node)
      ? node.declarationList.declarations.map(({ name, initializer }) => [name, initializer])
      : [[(node as TS.FunctionDeclaration).name, node]],
  );
  return new Map(
    functions.flatMap(([name, node]) =>
      name && node && ts.isIdentifier(name) ? [[name.text, defersToCaller(node)]] : [],
    ),
  );
}

/** `local` and the `with_` functions make a scope for the code that they are given. */
function isScopeAlready({ parent }: TS.Node): boolean {
  return ts.isCallExpression(parent) && /^(local$|with_\w)/.test(calleeName(parent));
}

/** Wraps the body of a function in `local`, if it needs a scope. */
export function giveScope(
  text: MagicString,
  node: TS.FunctionLikeDeclaration,
  deferring: (name: string) => boolean | undefined,
): void {
  const { body } = node;
  const needsScope = (name: string): boolean =>
    deferring(name) ?? /^(defer$|defer_parent$|local_\w)/.test(name);
  if (!body || isScopeAlready(node) || !calls(body, needsScope)) return;
  const async = hasModifier(node, ts.SyntaxKind.AsyncKeyword) ? "async " : "";
  const [before, after] = node.asteriskToken
    ? [`yield* ${LOCAL}(${async}function* () `, ".bind(this))"]
    : [`${LOCAL}(${async}() => `, ")"];
  if (!ts.isBlock(body)) {
    text.prependRight(body.getStart(), before).appendLeft(body.end, after);
    return;
  }
  // The call of `super` must stay in the constructor itself, where TypeScript looks for it.
  const superCall = body.statements.find((statement) => /^super\s*\(/.test(statement.getText()));
  text.appendLeft(
    superCall?.end ?? body.getStart() + 1,
    `${superCall ? ";" : ""} return ${before}{`,
  );
  text.prependRight(body.end - 1, `}${after}; `);
}
