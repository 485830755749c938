import { fileURLToPath } from "node:url";
import { types } from "node:util";
import { portableOf } from "../../base/portable.js";
import { isTable } from "../../base/tables.js";
import { Refusal } from "../errors.js";
import type { Node } from "../format.js";
import { checkFunction, examine, FunctionEncoder } from "../functions/encode.js";
import { storedReference } from "../names/store.js";
import type { PackOptions } from "../pack.js";
import { BYRE_MODULES, isObject, type Reference, referenceTo, within } from "../references.js";
import { classOf, mustBeCopied } from "./instances.js";
import { checkObject, encodeObject, kindOf } from "./objects.js";
import { saveTable } from "./tables.js";

const DEEPEST_NESTING = 500;

const WELL_KNOWN = new Map(
  Object.getOwnPropertyNames(Symbol).map((name) => [Reflect.get(Symbol, name) as unknown, name]),
);

/** A captured variable whose value is copied. */
export interface Copied {
  name: string;
  value: unknown;
  bytes: number;
}

/** A node that stands where a value is expected. */
class Verbatim {
  constructor(readonly node: Node) {}
}

/** Turns one value into nodes and blobs. */
export class Encoder {
  readonly blobs: Uint8Array[] = [];
  readonly references: Reference[] = [];
  readonly variables: Copied[] = [];
  /** Roughly the memory taken by what has been encoded, in the current variable. */
  size = 0;
  functions: FunctionEncoder | undefined;
  readonly #ids = new Map<unknown, number>();
  #depth = 0;
  #lenient: boolean;

  constructor(
    readonly root: unknown,
    readonly options: PackOptions,
  ) {
    this.#lenient = options.lenient ?? false;
  }

  get base(): string {
    return this.options.base ?? process.cwd();
  }

  /** `holder` is the object that has `value` as a property. */
  encode(value: unknown, holder?: object): Node {
    this.size += typeof value === "string" ? value.length : 8;
    switch (typeof value) {
      case "string":
      case "boolean":
        return value;
      case "number":
        if (Object.is(value, -0)) return ["number", "-0"];
        return Number.isFinite(value) ? value : ["number", String(value)];
      case "undefined":
        return ["undefined"];
      case "bigint":
        return ["bigint", String(value)];
      case "symbol":
        return this.#symbol(value);
    }
    if (!isObject(value)) return null;
    const id = this.#ids.get(value);
    if (id !== undefined) return ["ref", id];
    this.#depth++;
    try {
      return this.#object(value, holder);
    } catch (error) {
      // Every refusal comes before its object is numbered, so the numbering stays in step.
      const canReplace = this.#lenient && error instanceof Refusal && !this.#ids.has(value);
      if (canReplace) return `[not sent: ${error.what}]`;
      throw error;
    } finally {
      this.#depth--;
    }
  }

  #number(value: unknown): void {
    this.#ids.set(value, this.#ids.size);
  }

  #symbol(symbol: symbol): Node {
    const key = Symbol.keyFor(symbol);
    if (key !== undefined) return ["symbol-for", key];
    if (WELL_KNOWN.has(symbol)) return ["symbol-known", WELL_KNOWN.get(symbol)];
    if (this.#ids.has(symbol)) return ["ref", this.#ids.get(symbol)];
    this.#number(symbol);
    return ["symbol", symbol.description ?? null];
  }

  /** The name that a value travels by. A local file's data does so only as an imported variable. */
  #nameOf(value: object, isVariable: boolean): Reference | undefined {
    const reference = referenceTo(value);
    if (reference?.from !== "file") return reference;
    if (typeof value === "function") return mustBeCopied(value) ? undefined : reference;
    return isVariable || types.isModuleNamespaceObject(value) ? reference : undefined;
  }

  #object(value: object, holder: object | undefined): Node {
    const reference = this.#nameOf(value, false);
    if (reference) return this.#name(reference);
    if (this.#depth > DEEPEST_NESTING) {
      throw new Refusal(`nested over ${DEEPEST_NESTING} levels deep`, "Keep it in an array.");
    }
    if (types.isProxy(value)) throw new Refusal("a Proxy", "Use the object behind it.");
    if (typeof value === "function") return this.#function(value, holder);
    if (types.isModuleNamespaceObject(value)) {
      throw new Refusal("a module of unknown origin", "Import it inside the function.");
    }
    const type = classOf(value);
    if (type) return ["prototype", this.encode(type)];

    const portable = portableOf(value);
    if (portable) {
      const inside = within(BYRE_MODULES, fileURLToPath(portable.module)) ?? "lib/index.js";
      const saved = portable.save(value);
      this.#number(value);
      const module = this.#name({ from: "portable", name: portable.name, inside });
      return ["portable", module, this.encode(saved)];
    }
    if (isTable(value)) {
      const saved = saveTable(value);
      this.#number(value);
      return ["table", this.encode(saved)];
    }
    const kind = kindOf(value);
    const chain = checkObject(value, kind);
    this.#number(value);
    return encodeObject(this, value, kind, chain);
  }

  #function(fn: object, holder: object | undefined): Node {
    const examined = examine(fn);
    const reference = this.#nameOf(fn, false);
    if (reference) return this.#name(reference);
    checkFunction(fn, examined, holder);
    this.#number(fn);
    return (this.functions ??= new FunctionEncoder(this)).encode(fn, examined, holder);
  }

  readonly #indices = new Map<Reference, number>();

  #name(reference: Reference): Node {
    let index = this.#indices.get(reference);
    if (index === undefined) {
      const stored = storedReference(reference, this.base);
      const text = JSON.stringify(stored);
      index = this.references.findIndex((other) => JSON.stringify(other) === text);
      if (index < 0) index = this.references.push(stored) - 1;
      this.#indices.set(reference, index);
    }
    return ["name", index];
  }

  /** The value for a variable that is to be encoded as `node`. */
  verbatim(node: Node): unknown {
    return new Verbatim(node);
  }

  /** The value for a variable that is to travel as `reference`. */
  named(reference: Reference): unknown {
    return new Verbatim(this.#name(reference));
  }

  /** Encodes the value of a captured variable, and accounts for it apart from its surroundings. */
  variable(name: string, value: unknown): Node {
    const reference = isObject(value) && this.#nameOf(value, true);
    if (reference) return this.#name(reference);
    if (value instanceof Verbatim) return value.node;
    const outer = this.size;
    const copied = { name, value, bytes: 0 };
    if (!name.startsWith("$byre_")) this.variables.push(copied);
    this.size = 0;
    try {
      const node = this.encode(value);
      copied.bytes = this.size;
      // An array itself does not count, so that its size is the one users work out.
      if (ArrayBuffer.isView(value))
        copied.bytes = Math.max(0, this.size - (Buffer.isBuffer(value) ? 8 : 16));
      if (Array.isArray(value)) copied.bytes -= 8;
      return this.size >= (this.options.splitAt ?? Infinity) ? this.#apart(node) : node;
    } catch (error) {
      throw Refusal.inVariable(error, name);
    } finally {
      this.size = outer;
    }
  }

  /** Moves a long node into a blob, so that values which share it can store it once. */
  #apart(node: Node): Node {
    const text = JSON.stringify(node);
    return text.length < this.options.splitAt! ? node : ["json", this.blob(Buffer.from(text))];
  }

  blob(bytes: Uint8Array): number {
    this.size += bytes.length;
    return this.blobs.push(bytes) - 1;
  }

  /** Runs `encode` with text taking the place of whatever cannot travel. */
  leniently(encode: () => Node): Node {
    const before = this.#lenient;
    this.#lenient = true;
    try {
      return encode();
    } finally {
      this.#lenient = before;
    }
  }
}
