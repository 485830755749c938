import type { AnyNode, Class, ExpressionStatement, Program, Property } from "acorn";
import { Refusal } from "../errors.js";
import { analyseScopes, contains, parse, walk } from "./syntax.js";

/** Variables that take the place of what belongs to a function's surroundings. */
export const STAND_IN = {
  this: "$byre_this",
  import: "$byre_import",
  meta: "$byre_meta",
  /** Followed by the name. A `#private` member becomes a symbol, which can be restored. */
  private: "$byre_private_",
} as const;

/** What the text of a function says about it. */
export interface Analysis {
  /** The text, changed so that it can be evaluated anywhere and that doing so runs nothing. */
  code: string;
  kind: "function" | "method" | "class";
  /** Whether it is valid only outside strict mode. */
  sloppy: boolean;
  /** The variables that it refers to but does not declare, in the order of their first use. */
  free: string[];
  /** Those that it only asks the `typeof`, those that it assigns, and those in computed keys. */
  probed: Set<string>;
  assigned: Set<string>;
  inKeys: Set<string>;
  /** The stand-ins among `free` that the change of text brought in. */
  standIns: Set<string>;
  /** The names of a class's `#private` fields. */
  privateFields: Set<string>;
}

interface Parsed {
  program: Program;
  node: AnyNode;
  text: string;
  /** The lengths of what is wrapped around the function's own text. */
  margins: [number, number];
  sloppy: boolean;
}

function parseFunction(source: string): Parsed {
  for (const mode of ['"use strict";', ""]) {
    for (const [open, close] of [
      [`${mode}(`, ")"],
      [`${mode}({`, "})"],
    ]) {
      const text = open + source + close;
      const program = parse(text, "script");
      if (!program) continue;
      const { expression } = program.body.at(-1) as ExpressionStatement;
      const node = expression.type === "ObjectExpression" ? expression.properties[0] : expression;
      return { program, node, text, margins: [open.length, close.length], sloppy: mode === "" };
    }
  }
  throw new Refusal(
    "a function whose text cannot be read apart from its surroundings",
    "Wrap the call to it in a function of its own, or send the object that it belongs to.",
  );
}

const ownsThis = (node: AnyNode): boolean =>
  /^(Function|PropertyDefinition|StaticBlock)/.test(node.type);

function declaresPrivate(node: AnyNode, name: string): boolean {
  if (node.type !== "ClassExpression" && node.type !== "ClassDeclaration") return false;
  return node.body.body.some(
    (member) =>
      "key" in member && member.key.type === "PrivateIdentifier" && member.key.name === name,
  );
}

function rewrite({ node: top, text, margins }: Parsed, standIns: Set<string>): string {
  const edits: [start: number, end: number, text: string][] = [];
  const replace = (start: number, end: number, replacement: string): false => {
    edits.push([start, end, replacement]);
    return false;
  };
  const standIn = (name: string): string => (standIns.add(name), name);

  walk(top, (node, ancestors) => {
    const parent = ancestors.at(-1);
    if (parent === top && top.type === "Property" && top.computed && node === top.key) {
      return replace(node.start, node.end, "0");
    }
    if (top.type === "ClassExpression") {
      // The parent class and the static fields travel as values, as they are now.
      if (node === top.superClass) return replace(node.start, node.end, "Object");
      const isStatic =
        node.type === "StaticBlock" || (node.type === "PropertyDefinition" && node.static);
      if (isStatic && parent === top.body) return replace(node.start, node.end, ";");
    }
    switch (node.type) {
      case "ThisExpression":
        return ancestors.some(ownsThis) || replace(node.start, node.end, standIn(STAND_IN.this));
      case "Super":
        if (ancestors.slice(1).some((outer) => /^(Property|ClassBody)$/.test(outer.type))) break;
        throw new Refusal(
          "a function that uses 'super' outside a class that goes with it",
          "Send an instance of the class, and call the method on that.",
        );
      case "ImportExpression":
        replace(node.start, node.start + "import".length, standIn(STAND_IN.import));
        break;
      case "MetaProperty":
        return node.meta.name === "import" && replace(node.start, node.end, standIn(STAND_IN.meta));
      case "PrivateIdentifier": {
        if (ancestors.slice(1).some((outer) => declaresPrivate(outer, node.name))) break;
        const key = standIn(STAND_IN.private + node.name);
        if (parent?.type === "BinaryExpression") return replace(node.start, node.end, key);
        // Without a semicolon, a computed key would continue the line before it.
        if (parent?.type !== "MemberExpression") {
          return replace(
            node.start,
            node.end,
            `${parent?.start === node.start ? ";" : ""}[${key}]`,
          );
        }
        const start = parent.optional ? node.start : text.lastIndexOf(".", node.start);
        return replace(start, node.end, `[${key}]`);
      }
    }
    return true;
  });

  let code = text.slice(0, -margins[1]);
  for (const [start, end, replacement] of edits.sort((a, b) => b[0] - a[0])) {
    // Every line keeps its number, for stack traces.
    const breaks = code.slice(start, end).replace(/[^\n\r\u2028\u2029]/g, "");
    code = code.slice(0, start) + replacement + breaks + code.slice(end);
  }
  return code.slice(margins[0]);
}

function classMembers(node: AnyNode): Class["body"]["body"] {
  return node.type === "ClassExpression" ? node.body.body : [];
}

function analyseAfresh(source: string): Analysis {
  const original = parseFunction(source);
  const standIns = new Set<string>();
  const code = rewrite(original, standIns);
  const { program, node, sloppy } = code === source ? original : parseFunction(code);
  const uses = analyseScopes(program).globalScope?.through ?? [];
  const names = (wanted: typeof uses): Set<string> =>
    new Set(wanted.map((use) => use.identifier.name));

  const probes = new Set<unknown>();
  walk(node, (inner) => {
    if (inner.type === "UnaryExpression" && inner.operator === "typeof") probes.add(inner.argument);
  });
  const keys = classMembers(node).flatMap((member) =>
    "computed" in member && member.computed ? [member.key] : [],
  );
  const isInKey = (use: (typeof uses)[number]): boolean =>
    keys.some((key) => contains(key, (use.identifier as AnyNode).start));
  const privateFields = classMembers(original.node).flatMap((member) =>
    member.type === "PropertyDefinition" && member.key.type === "PrivateIdentifier"
      ? [`#${member.key.name}`]
      : [],
  );
  if (names(uses).has("arguments")) {
    throw new Refusal(
      "an arrow function that uses the 'arguments' of the function around it",
      "Copy them to a variable first, and use that.",
    );
  }
  const isMethod = (node as Property).type === "Property";
  return {
    code,
    kind: isMethod ? "method" : node.type === "ClassExpression" ? "class" : "function",
    sloppy,
    free: [...names(uses)],
    probed: names(uses.filter((use) => probes.has(use.identifier))),
    assigned: names(uses.filter((use) => use.isWrite())),
    inKeys: names(uses.filter(isInKey)),
    standIns,
    privateFields: new Set(privateFields),
  };
}

const MOST_REMEMBERED = 2000;
const remembered = new Map<string, Analysis>();

export function analyse(source: string): Analysis {
  let analysis = remembered.get(source);
  if (!analysis) {
    if (remembered.size >= MOST_REMEMBERED) remembered.clear();
    remembered.set(source, (analysis = analyseAfresh(source)));
  }
  return analysis;
}

export function sourceOf(fn: object): string {
  return Function.prototype.toString.call(fn);
}

export function isNative(source: string): boolean {
  return /^function [^{]*\{ \[native code\] \}$/.test(source);
}
