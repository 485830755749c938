import { isAbsolute } from "node:path";
import { fileURLToPath } from "node:url";
import type { AnyNode, VariableDeclarator } from "acorn";
import type { Scope, ScopeManager } from "eslint-scope";
import { scriptInfo, scriptText, type Site } from "./inspector.js";
import { analyseScopes, contains, parse, walk } from "./syntax.js";

/** What a variable was imported as: the keys lead from the module to its value. */
export interface Import {
  specifier: string;
  keys: string[];
  cjs?: true;
}

/** The place in a script's text that a scope of a running function comes from. */
export interface Declaration {
  start: number;
  /** Whether each run of the scope makes the function at most once. */
  makesOnce: boolean;
}

const REPEATS = /^(For|While|DoWhile|Function|ArrowFunction|PropertyDefinition)/;

function nameOf(node: AnyNode): string {
  return node.type === "Identifier" ? node.name : String((node as { value?: unknown }).value);
}

/** The import in `const x = require("m")`, `const {x} = await import("m")` and the like. */
function importIn({ id, init }: VariableDeclarator, name: string): Import | undefined {
  const keys: string[] = [];
  if (id.type !== "Identifier") {
    const properties = id.type === "ObjectPattern" ? id.properties : [];
    const found = properties.find((p) => p.type === "Property" && nameOf(p.value) === name);
    if (found?.type !== "Property" || found.computed) return undefined;
    keys.push(nameOf(found.key));
  }
  let node: AnyNode | null | undefined = init;
  while (node?.type === "MemberExpression" && !node.computed) {
    keys.unshift(nameOf(node.property));
    node = node.object;
  }
  if (node?.type === "AwaitExpression" && node.argument.type === "ImportExpression") {
    const { source } = node.argument;
    return source.type === "Literal" ? { specifier: nameOf(source), keys } : undefined;
  }
  if (node?.type !== "CallExpression" || nameOf(node.callee) !== "require") return undefined;
  const [source] = node.arguments;
  return source?.type === "Literal" ? { specifier: nameOf(source), keys, cjs: true } : undefined;
}

/** A script that V8 has run. Its text says what the inspector does not: how variables arise. */
export class Script {
  static readonly #all = new Map<string, Script>();

  static withId(id: string): Script {
    let script = Script.#all.get(id);
    if (!script) Script.#all.set(id, (script = new Script(id)));
    return script;
  }

  /** Its file; none for a cell or other evaluated text. */
  readonly file: string | undefined;
  /** Whether it is part of Node itself. */
  readonly isNode: boolean;
  #parsed: { lines: number[]; scopes: ScopeManager | undefined } | undefined;
  readonly #around = new Map<string, Scope[]>();

  private constructor(private readonly id: string) {
    const { url } = scriptInfo(id);
    this.file = url.startsWith("file:") ? fileURLToPath(url) : isAbsolute(url) ? url : undefined;
    this.isNode = url.startsWith("node:");
  }

  #parse(): { lines: number[]; scopes: ScopeManager | undefined } {
    const text = scriptText(this.id);
    const program = parse(text, "module") ?? parse(text, "script");
    const breaks = [...text.matchAll(/\r\n|[\n\r\u2028\u2029]/g)];
    const lines = [0, ...breaks.map((match) => match.index + match[0].length)];
    return { lines, scopes: program && analyseScopes(program) };
  }

  #position({ lineNumber, columnNumber }: Site): number {
    const { startLine, startColumn } = scriptInfo(this.id);
    const line = lineNumber - startLine;
    const { lines } = (this.#parsed ??= this.#parse());
    return lines[line] + columnNumber - (line === 0 ? startColumn : 0);
  }

  /** The scopes around the function at `site`, innermost first. */
  #scopesAround(site: Site): Scope[] {
    const key = `${site.lineNumber}:${site.columnNumber}`;
    let scopes = this.#around.get(key);
    if (!scopes) {
      const position = this.#position(site);
      scopes = (this.#parsed?.scopes?.scopes ?? [])
        .filter((scope) => contains(scope.block as AnyNode, position))
        .reverse();
      // The innermost is the function's own, or that of a class with no constructor.
      if (scopes[0]?.type === "function") scopes.shift();
      this.#around.set(key, scopes);
    }
    return scopes;
  }

  /** How the variable `name`, as the function at `site` sees it, was imported, if it was. */
  importOf(site: Site, name: string): Import | undefined {
    const variable = this.#scopesAround(site)
      .find((scope) => scope.set.has(name))
      ?.set.get(name);
    const definition = variable?.defs[0];
    if (!variable || !definition) return undefined;
    const node = definition.node as AnyNode;
    if (node.type === "VariableDeclarator") {
      const reassigned = variable.references.some((use) => use.isWrite() && !use.init);
      return reassigned ? undefined : importIn(node, name);
    }
    if (definition.type !== "ImportBinding") return undefined;
    const specifier = String(definition.parent.source.value);
    if (node.type === "ImportNamespaceSpecifier") return { specifier, keys: [] };
    return {
      specifier,
      keys: [node.type === "ImportSpecifier" ? nameOf(node.imported) : "default"],
    };
  }

  /** The nearest scope around the function at `site` that declares all of `names`. */
  declarationOf(site: Site, names: string[]): Declaration | undefined {
    const scope = this.#scopesAround(site).find(({ set }) => names.every((name) => set.has(name)));
    if (!scope) return undefined;
    const position = this.#position(site);
    const block = scope.block as AnyNode;
    const repeating: AnyNode[] = [];
    walk(block, (node) => {
      if (!contains(node, position)) return false;
      if (node !== block && REPEATS.test(node.type)) repeating.push(node);
      return true;
    });
    // The last of them is the function itself.
    if (repeating.at(-1)?.type.includes("Function")) repeating.pop();
    return { start: block.start, makesOnce: repeating.length === 0 };
  }
}
