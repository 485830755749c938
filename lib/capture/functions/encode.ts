import { dirname, join } from "node:path";
import { Refusal } from "../errors.js";
import type { Binding, Extras, FunctionNode, Node, Program } from "../format.js";
import {
  discoverBuiltins,
  discoverImport,
  discoverRequire,
  discoverScript,
} from "../names/discover.js";
import { isNodeGlobal } from "../names/node-globals.js";
import { isObject, referenceTo, sourceOfFile } from "../references.js";
import type { Encoder } from "../values/encoder.js";
import { chainOf, hasPrivates, privateProperties } from "../values/instances.js";
import { encodeProperties, withExtras } from "../values/properties.js";
import { type Analysis, analyse, isNative, sourceOf, STAND_IN } from "./analyse.js";
import { inspectFunction, type Internals } from "./inspector.js";
import { originOf } from "./origins.js";
import { ScopeTree } from "./scopes.js";
import { Script } from "./script.js";
import { writtenOf } from "./written.js";

/** What every function has of its own accord. */
const AUTOMATIC = new Set<PropertyKey>(["length", "name", "prototype", "arguments", "caller"]);

interface Variable {
  scope: number;
  name: string;
  value: unknown;
}

/** A function that has been looked into, and can travel by its text. */
export interface Examined extends Internals {
  analysis?: Analysis;
  script?: Script;
}

/** Looks into a function. Doing so may show that it has a name to travel by. */
export function examine(fn: object): Examined {
  const source = sourceOf(fn);
  if (isNative(source)) {
    discoverBuiltins();
    return inspectFunction(fn);
  }
  const analysis = analyse(source);
  const isClass =
    analysis.kind === "class" || Object.keys(Object(Reflect.get(fn, "prototype"))).length > 0;
  if (analysis.free.length === 0 && !isClass) return { analysis, scopes: [] };
  discoverBuiltins();
  discoverRequire(fn);
  const internals = inspectFunction(fn);
  // Most functions of cells see only globals, and looking up a new script takes a while.
  const needsScript = isClass || analysis.standIns.size > 0 || internals.scopes.length > 1;
  const script = needsScript && internals.site ? Script.withId(internals.site.scriptId) : undefined;
  if (script) discoverScript(script);
  return { ...internals, analysis, script };
}

/** Whether an arrow function is written in the class of the object that holds it. */
function isFieldOf(fn: object, holder: object | undefined): boolean {
  if (!holder) return false;
  const types = typeof holder === "function" ? [holder] : chainOf(holder).map((link) => link.type);
  return types.some((type) => type && sourceOf(type).includes(sourceOf(fn)));
}

/** Refuses a function that has neither a name nor a text to travel by. */
export function checkFunction(fn: object, examined: Examined, holder?: object): void {
  const { analysis, bound, script } = examined;
  if (script?.isNode || !(analysis ?? bound)) {
    throw new Refusal(
      "a function inside Node or a native addon",
      "Import its module in the file or cell, and call it through that.",
    );
  }
  if (analysis?.standIns.has(STAND_IN.this) && !isFieldOf(fn, holder)) {
    throw new Refusal(
      "an arrow function that uses the 'this' of the code around it",
      "Write `const self = this` before it, and use `self`.",
    );
  }
}

/** Encodes the functions of one value, with the variables that they refer to. */
export class FunctionEncoder {
  readonly #tree = new ScopeTree();
  readonly program: Program = { scopes: this.#tree.scopes, functions: [] };
  /** The names that functions refer to but nothing declares. */
  readonly missing = new Set<string>();

  constructor(private readonly encoder: Encoder) {}

  encode(fn: object, examined: Examined, holder?: object): Node {
    const { encoder } = this;
    const { analysis, bound } = examined;
    if (!analysis) return ["bound", encoder.encode([bound!.target, bound!.self, ...bound!.args])];

    const { scope, variables, sloppy } = this.#resolve(fn, analysis, examined, holder);
    const { code, kind, inKeys } = analysis;
    const entry: Program["functions"][number] = { scope, code };
    if (kind === "method") entry.method = true;
    if (sloppy) entry.sloppy = true;
    const written = encoder.options.places !== false && writtenOf(fn, sourceOf(fn), code);
    if (written) entry.written = written;
    const node: FunctionNode = { index: this.program.functions.push(entry) - 1 };
    const name: unknown = Object.getOwnPropertyDescriptor(fn, "name")?.value;
    if (typeof name === "string") node.name = name;
    // A copy keeps private members under symbols, which the original could not read.
    if (kind === "class" && !hasPrivates(fn)) Object.assign(node, originOf(fn, code));
    encoder.size += code.length;
    node.before = this.#bind(variables.filter((variable) => inKeys.has(variable.name)));
    node.variables = this.#bind(variables);
    node.members = this.#members(fn, analysis);
    return withExtras(["function", node], this.#statics(fn, analysis));
  }

  /** Finds the scope and the value of each variable that the function refers to. */
  #resolve(fn: object, analysis: Analysis, { scopes, site, script }: Examined, holder?: object) {
    const { root, options } = this.encoder;
    const places = site ? this.#tree.place(scopes, site) : [];
    const hidden = fn === root ? (options.hide ?? []) : [];
    const hasOwnScope = hidden.length > 0 || analysis.standIns.size > 0;
    const scope = hasOwnScope ? this.#tree.add(places[0] ?? 0) : (places[0] ?? 0);
    const isUsers = !script?.file || sourceOfFile(script.file).from === "file";
    const variables: Variable[] = [];
    let sloppy = analysis.sloppy || (analysis.kind === "function" && Object.hasOwn(fn, "caller"));

    for (const name of analysis.free) {
      if (hidden.includes(name)) {
        variables.push({ scope, name, value: this.encoder.verbatim(["open", name]) });
        continue;
      }
      if (analysis.standIns.has(name)) {
        variables.push({ scope, name, value: this.#standIn(name, script, holder) });
        continue;
      }
      if (isUsers && options.globals?.includes(name)) continue;
      const depth = scopes.findIndex(({ object }) => name in object);
      if (depth < 0) {
        if (analysis.assigned.has(name)) sloppy ||= !scopes.some((s) => s.description === "Module");
        else if (!analysis.probed.has(name)) this.missing.add(name);
        continue;
      }
      let value = scopes[depth].object[name];
      if (scopes[depth].description === "Global") {
        const { provided = {} } = options;
        const isProvided = Object.hasOwn(provided, name) && Object.is(provided[name], value);
        if (isProvided || isNodeGlobal(name, value)) continue;
      } else if (script?.file && site) {
        const imported = isObject(value) && script.importOf(site, name);
        if (imported) discoverImport(value, imported, script.file);
        const place = { __filename: script.file, __dirname: dirname(script.file) }[name];
        if (place && value === place) value = this.encoder.named({ from: "path", file: place });
      }
      const isListed = fn !== root || (options.only?.includes(name) ?? true);
      if (isListed || (isObject(value) && referenceTo(value))) {
        variables.push({ scope: places[depth], name, value });
      }
    }
    return { scope, variables, sloppy };
  }

  #standIn(name: string, script: Script | undefined, holder: object | undefined): unknown {
    const file = script?.file ?? join(this.encoder.base, "cell.ts");
    if (name === STAND_IN.this) return holder;
    if (name === STAND_IN.meta) return this.encoder.named({ from: "meta", file });
    if (name === STAND_IN.import)
      return this.encoder.named({ from: "import", file: dirname(file) });
    return Symbol.for(`#${name.slice(STAND_IN.private.length)}`);
  }

  #bind(variables: Variable[]): Binding[] | undefined {
    const bindings: Binding[] = [];
    for (const { scope, name, value } of variables) {
      const slot = this.#tree.declare(scope, name);
      if (slot !== undefined) bindings.push([scope, slot, this.encoder.variable(name, value)]);
    }
    return bindings.length > 0 ? bindings : undefined;
  }

  /** The keys of what was put on a class or its prototype, and is not in its text. */
  #added(owner: object, fn: object, { kind }: Analysis): (string | symbol)[] {
    return Reflect.ownKeys(owner).filter((key) => {
      const { value, get, set, enumerable } = Object.getOwnPropertyDescriptor(owner, key)!;
      if (owner === fn ? AUTOMATIC.has(key) && !enumerable : value === fn) return false;
      const member: unknown = value ?? get ?? set;
      const isMethod = kind === "class" && !enumerable && typeof member === "function";
      return !(isMethod && sourceOf(fn).includes(sourceOf(member)));
    });
  }

  #members(fn: object, analysis: Analysis): Extras | undefined {
    const prototype: unknown = Object.getOwnPropertyDescriptor(fn, "prototype")?.value;
    if (!isObject(prototype) || prototype.constructor !== fn) return undefined;
    const parent: unknown = Object.getPrototypeOf(prototype);
    const extras: Extras = {};
    if (parent !== Object.prototype) extras.prototype = this.encoder.encode(parent);
    const keys = this.#added(prototype, fn, analysis);
    if (keys.length > 0) extras.properties = encodeProperties(this.encoder, prototype, keys);
    return Object.keys(extras).length > 0 ? extras : undefined;
  }

  #statics(fn: object, analysis: Analysis): Extras {
    const extras: Extras = {};
    const parent: unknown = Object.getPrototypeOf(fn);
    if (typeof parent === "function" && parent !== Function.prototype) {
      extras.prototype = this.encoder.encode(parent);
    }
    const keys = this.#added(fn, fn, analysis);
    const prototype: unknown = Object.getOwnPropertyDescriptor(fn, "prototype")?.value;
    const isGenerator = Symbol.toStringTag in fn;
    if (isObject(prototype) && prototype.constructor !== fn && !isGenerator) keys.push("prototype");
    const properties = [
      ...encodeProperties(this.encoder, fn, keys),
      ...privateProperties(this.encoder, fn, analysis.privateFields),
    ];
    if (properties.length > 0) extras.properties = properties;
    return extras;
  }
}
