import type * as TS from "typescript";
import type { MimeBundle } from "../../../lib/base/display.js";
import type { OpenCell } from "../check/checker.js";
import { restoreNames } from "../check/older-values.js";
import { ts } from "../typescript.js";

interface Help {
  signature: string;
  documentation: string;
  options: { name: string; type: string; documentation: string }[];
}

const MOST_OPTIONS = 40;
const LONGEST_TYPE = 80;
const LONGEST_SIGNATURE = 1500;

/** Whether a type is a plain bag of settings, as against a table, an array or a model. */
function isSettings(checker: TS.TypeChecker, type: TS.Type): boolean {
  if (type.isIntersection()) return type.types.every((part) => isSettings(checker, part));
  return (
    (type.flags & ts.TypeFlags.Object) !== 0 &&
    !checker.isArrayLikeType(type) &&
    !((type.getSymbol()?.flags ?? 0) & ts.SymbolFlags.Class) &&
    type.getCallSignatures().length === 0 &&
    !type.getProperties().some(({ flags }) => flags & ts.SymbolFlags.Method)
  );
}

/** The options of a function: the fields of its last parameter, where that is an object. */
function optionsOf(checker: TS.TypeChecker, signature: TS.Signature | undefined): Help["options"] {
  const last = signature?.getParameters().at(-1);
  const declared = last && checker.getNonNullableType(checker.getTypeOfSymbol(last));
  const type = declared && (checker.getBaseConstraintOfType(declared) ?? declared);
  if (!type || !isSettings(checker, type)) return [];
  return type.getProperties().map((option) => {
    const text = checker.typeToString(checker.getTypeOfSymbol(option));
    const comment = ts.displayPartsToString(option.getDocumentationComment(checker));
    return {
      name: option.name + (option.flags & ts.SymbolFlags.Optional ? "?" : ""),
      type: text.length > LONGEST_TYPE ? `${text.slice(0, LONGEST_TYPE)}…` : text,
      documentation: comment.split(/\n\s*\n/)[0].replace(/\s+/g, " "),
    };
  });
}

function documentationOf({ documentation, tags = [] }: TS.QuickInfo): string {
  const tagLines = tags.map(({ name, text }) => `@${name} ${ts.displayPartsToString(text)}`);
  return [ts.displayPartsToString(documentation), ...tagLines].filter(Boolean).join("\n\n");
}

/** The nodes around a position, innermost first. */
function nodesAt({ service, path }: OpenCell, position: number): TS.Node[] {
  const around = (node: TS.Node): TS.Node | undefined =>
    node.getStart() <= position && position <= node.end ? node : undefined;
  const nodes: TS.Node[] = [];
  let node: TS.Node | undefined = service.getProgram()!.getSourceFile(path);
  for (; node; node = ts.forEachChild(node, around)) nodes.unshift(node);
  return nodes;
}

function helpOnName(open: OpenCell, position: number): Help | undefined {
  const { service, path } = open;
  const [node] = nodesAt(open, position);
  const checker = service.getProgram()!.getTypeChecker();
  if (!ts.isIdentifier(node) || !checker.getSymbolAtLocation(node)) return undefined;
  const info = service.getQuickInfoAtPosition(path, node.getStart(), LONGEST_SIGNATURE);
  if (!info) return undefined;
  return {
    // Preloads and what earlier cells declared reach the checker as imports.
    signature: restoreNames(ts.displayPartsToString(info.displayParts), open.aliases)
      .replace(/^\(alias\) /gm, "")
      .replace(/\nimport \S+$/, ""),
    documentation: documentationOf(info),
    options: optionsOf(checker, checker.getTypeAtLocation(node).getCallSignatures()[0]),
  };
}

/** Between the brackets of a call, and on no name, help is on the function called. */
function helpOnCall(open: OpenCell, position: number): Help | undefined {
  const call = nodesAt(open, position).find(ts.isCallOrNewExpression);
  return call && helpOnName(open, call.expression.end);
}

function bundleOf({ signature, documentation, options }: Help): MimeBundle {
  const shown = options.slice(0, MOST_OPTIONS);
  const more = options.length > shown.length ? `… and ${options.length - shown.length} more` : "";
  const compose = (head: string, mark: string): string => {
    const lines = shown.map((option) =>
      `- ${mark}${option.name}: ${option.type}${mark} ${option.documentation}`.trimEnd(),
    );
    const list = lines.length > 0 ? `Options:\n\n${lines.join("\n")}` : "";
    return [head, documentation, list, more].filter(Boolean).join("\n\n");
  };
  return {
    "text/plain": compose(signature, ""),
    "text/markdown": compose(`\`\`\`typescript\n${signature}\n\`\`\``, "`"),
  };
}

/** Help on what is at the cursor, or null. */
export function inspect(open: OpenCell, code: string, cursor: number): MimeBundle | null {
  const lastWritten = code.slice(0, cursor).trimEnd().length;
  const help =
    helpOnName(open, open.offset + cursor) ?? helpOnCall(open, open.offset + lastWritten);
  return help ? bundleOf(help) : null;
}
