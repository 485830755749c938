import type MagicString from "magic-string";
import type * as TS from "typescript";
import { ts } from "../typescript.js";

interface Typed extends TS.Node {
  type?: TS.TypeNode;
  typeParameters?: TS.NodeArray<TS.Node>;
  typeArguments?: TS.NodeArray<TS.Node>;
}

/** What could join on to an expression once the `as T` before it has gone. */
const CONTINUATION = /\s*[([`+\-*/%<>]/y;

/** Whether deleting the node's types could leave valid JavaScript that means something else. */
function needsCompiler(node: TS.Node, code: string): boolean {
  if (ts.isAsExpression(node) || ts.isSatisfiesExpression(node)) {
    CONTINUATION.lastIndex = node.end;
    return CONTINUATION.test(code);
  }
  // After `return`, a line break would end the statement.
  if (ts.isArrowFunction(node) && node.typeParameters) {
    return code.slice(node.typeParameters.end, node.parameters.pos).includes("\n");
  }
  return (
    ts.isTypeAssertionExpression(node) ||
    ts.isIndexSignatureDeclaration(node) ||
    (ts.isPropertyDeclaration(node) && code[node.end - 1] !== ";") ||
    // A newer Node runs these as they are, but a task may go to an older one.
    (ts.isVariableDeclarationList(node) && (node.flags & ts.NodeFlags.Using) !== 0) ||
    ts.isDecorator(node)
  );
}

/**
 * Deletes the common kinds of type syntax, which is many times quicker than the compiler's emitter
 * and leaves functions laid out as they were written. Says whether that was safe. Rarer kinds, such
 * as enums, stay, and are not JavaScript: the caller must see that the result parses.
 */
export function eraseTypes(text: MagicString, file: TS.SourceFile): boolean {
  const eraseList = (list: TS.NodeArray<TS.Node> | undefined): void => {
    if (!list) return;
    const scanner = ts.createScanner(ts.ScriptTarget.Latest, true, undefined, file.text);
    scanner.resetTokenState(list.end);
    scanner.scan();
    text.remove(list.pos - 1, scanner.getTokenStart() + 1);
  };
  const isUnsafe = (node: Typed): boolean => {
    if (ts.isPartOfTypeNode(node) || ts.isTypeParameterDeclaration(node)) return false;
    if (needsCompiler(node, file.text)) return true;
    if (ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)) {
      text.overwrite(node.getStart(), node.end, ";");
      return false;
    }
    if (ts.isAsExpression(node) || ts.isSatisfiesExpression(node) || ts.isNonNullExpression(node)) {
      text.remove(node.expression.end, node.end);
      return isUnsafe(node.expression);
    }
    // A type starts straight after its colon.
    if (node.type) text.remove(node.type.pos - 1, node.type.end);
    if (ts.isParameter(node) && node.questionToken)
      text.remove(node.name.end, node.questionToken.end);
    eraseList(node.typeParameters);
    eraseList(node.typeArguments);
    return ts.forEachChild(node, (child) => child !== node.type && isUnsafe(child)) === true;
  };
  return !isUnsafe(file);
}
