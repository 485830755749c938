// Reads what R's serialize() writes: "R Internals", section 1.8. Code is read only to get past it.
import { isUtf8 } from "node:buffer";
import { iconv } from "../encoding.js";
import { Unreadable } from "../limits.js";
import { expandAltrep } from "./altrep.js";
import { Budget, type RNode } from "./node.js";
import { AsciiStream, BinaryStream, damaged, type RStream } from "./stream.js";

// prettier-ignore
enum Type {
  Symbol = 1, Pairlist, Closure, Environment, Promise, Call, Special, Builtin, Text, Logical,
  Integer = 13, Double, Complex, Character, Dots,
  List = 19, Expression, Bytecode, Pointer, WeakReference, Raw, S4,
  Altrep = 238, AttributedPairlist, AttributedCall, BaseEnvironment, EmptyEnvironment,
  SharedCode, SharedCodeDefinition,
  Persistent = 247, Package, Namespace, BaseNamespace, MissingArgument, Unbound,
  GlobalEnvironment, Null, Reference,
}

const HAS_ATTRIBUTES = 1 << 9;
const HAS_TAG = 1 << 10;
const IS_LATIN1 = 1 << 14;
const IS_UTF8 = 1 << 15;

const PAIRS = [Type.Pairlist, Type.Closure, Type.Promise, Type.Call, Type.Dots];
const CODE_PAIRS = [Type.Pairlist, Type.Call, Type.AttributedPairlist, Type.AttributedCall];

const code = (kind: string): RNode => ({ type: "code", kind });

class Unserializer {
  readonly #references: RNode[] = [];
  readonly #budget = new Budget();

  constructor(
    private readonly stream: RStream,
    private readonly nativeEncoding: string,
  ) {}

  item(flags = this.stream.integer()): RNode {
    this.#budget.descend();
    const node = this.#standalone(flags) ?? this.#attributed(flags);
    this.#budget.ascend();
    return node;
  }

  #remember<T extends RNode>(node: T): T {
    this.#references.push(node);
    return node;
  }

  /** The kinds that no attributes follow. */
  #standalone(flags: number): RNode | undefined {
    const type: Type = flags & 255;
    if (PAIRS.includes(type)) return this.#pairs(flags);
    switch (type) {
      case Type.Null:
      case Type.MissingArgument:
      case Type.Unbound:
        return { type: "null" };
      case Type.BaseEnvironment:
      case Type.EmptyEnvironment:
      case Type.BaseNamespace:
      case Type.GlobalEnvironment:
        return code("environment");
      case Type.Persistent:
      case Type.Package:
      case Type.Namespace:
        this.stream.integer();
        this.#repeat(() => this.#text());
        return this.#remember(code("environment"));
      case Type.Reference: {
        const node = this.#references[(flags >>> 8 || this.stream.integer()) - 1];
        if (!node) throw damaged("a reference leads nowhere");
        return node;
      }
      case Type.Symbol:
        return this.#remember({ type: "symbol", name: this.#text() ?? "NA" });
      case Type.Environment:
        return this.#environment();
      case Type.Altrep: {
        const node = expandAltrep(this.item(), this.item(), this.#budget);
        return Object.assign(node, { attributes: this.#attributes() });
      }
      default:
        return undefined;
    }
  }

  #attributed(flags: number): RNode {
    const node = this.#contents(flags);
    if (flags & HAS_ATTRIBUTES) node.attributes = this.#attributes();
    return node;
  }

  #contents(flags: number): RNode {
    const { stream } = this;
    switch (flags & 255) {
      case Type.Logical:
        return { type: "logical", values: stream.integers(this.#length()) };
      case Type.Integer:
        return { type: "integer", values: stream.integers(this.#length()) };
      case Type.Double:
        return { type: "double", values: stream.doubles(this.#length()) };
      case Type.Complex:
        return { type: "complex", values: stream.doubles(2 * this.#length()) };
      case Type.Raw:
        return { type: "raw", values: stream.raw(stream.integer()) };
      case Type.Text:
        return { type: "character", values: [this.#text(flags)] };
      case Type.Character:
        return { type: "character", values: this.#repeat(() => this.#text()) };
      case Type.List:
      case Type.Expression:
        return { type: "list", values: this.#repeat(() => this.item()) };
      case Type.S4:
        return { type: "S4" };
      case Type.Special:
      case Type.Builtin:
        stream.text(stream.integer());
        return code("function");
      case Type.Bytecode:
        stream.integer();
        this.#skipBytecode();
        return code("bytecode");
      case Type.WeakReference:
        return this.#remember(code("weakref"));
      case Type.Pointer: {
        const node = this.#remember(code("externalptr"));
        this.item();
        this.item();
        return node;
      }
      default:
        throw damaged(`a value has the unknown type ${flags & 255}`);
    }
  }

  #length(): number {
    let length = this.stream.integer();
    if (length === -1) length = this.stream.integer() * 2 ** 32 + (this.stream.integer() >>> 0);
    this.stream.expect(length);
    this.#budget.spend(length);
    return length;
  }

  #repeat<T>(read: () => T): T[] {
    return Array.from({ length: this.#length() }, read);
  }

  #text(flags = this.stream.integer()): string | null {
    if ((flags & 255) !== Type.Text) throw damaged("a text is not one");
    const length = this.stream.integer();
    if (length === -1) return null;
    const bytes = this.stream.text(length);
    const encoding = flags & IS_UTF8 ? "UTF-8" : flags & IS_LATIN1 ? "cp1252" : this.nativeEncoding;
    if (encoding !== "UTF-8") return iconv().decode(bytes, encoding);
    // R reads Latin-1 as this code page, and Windows is where text that is not UTF-8 comes from.
    return isUtf8(bytes) ? bytes.toString() : iconv().decode(bytes, "cp1252");
  }

  #attributes(): RNode["attributes"] {
    const list = this.item();
    if (list.type !== "pairlist") return undefined;
    return new Map(list.tags.map((tag, i) => [tag, list.values[i]]));
  }

  /** A chain of pairs, read in a loop because its length is not nesting. */
  #pairs(first: number): RNode {
    const node: RNode = { type: "pairlist", values: [], tags: [] };
    let flags = first;
    for (; PAIRS.includes(flags & 255); flags = this.stream.integer()) {
      const attributes = flags & HAS_ATTRIBUTES ? this.#attributes() : undefined;
      node.attributes ??= attributes;
      const tag = flags & HAS_TAG ? this.item() : undefined;
      node.tags.push(tag?.type === "symbol" ? tag.name : null);
      node.values.push(this.item());
    }
    const tail = this.item(flags);
    if (tail.type !== "null") {
      node.tags.push(null);
      node.values.push(tail);
    }
    const type = first & 255;
    if (type === Type.Pairlist || type === Type.Dots) return node;
    return code(type === Type.Closure ? "function" : "language");
  }

  #environment(): RNode {
    this.stream.integer();
    const node = this.#remember({
      type: "environment",
      values: [] as RNode[],
      tags: [] as (string | null)[],
    });
    const [, frame, buckets] = [this.item(), this.item(), this.item(), this.item()];
    for (const bindings of buckets.type === "list" ? buckets.values : [frame]) {
      if (bindings.type !== "pairlist") continue;
      for (const value of bindings.values) node.values.push(value);
      for (const tag of bindings.tags) node.tags.push(tag);
    }
    return node;
  }

  #skipBytecode(): void {
    this.#budget.descend();
    this.item();
    this.#repeat(() => {
      const type = this.stream.integer();
      if (type === Type.Bytecode) this.#skipBytecode();
      else this.#skipCode(type);
    });
    this.#budget.ascend();
  }

  #skipCode(first: Type): void {
    this.#budget.descend();
    let type = first;
    for (; ; type = this.stream.integer()) {
      if (type === Type.SharedCodeDefinition) type = this.stream.integers(2)[1];
      if (!CODE_PAIRS.includes(type)) break;
      if (type === Type.AttributedPairlist || type === Type.AttributedCall) this.item();
      this.item();
      this.#skipCode(this.stream.integer());
    }
    if (type === Type.SharedCode) this.stream.integer();
    else this.item();
    this.#budget.ascend();
  }
}

/** The one object that `bytes` hold, or undefined if they do not start as R's do. */
export function unserialize(bytes: Buffer): RNode | undefined {
  const [start, form] = /^([XBA])\r?\n/.exec(bytes.toString("latin1", 0, 3)) ?? [];
  if (!start) return undefined;
  const rest = bytes.subarray(start.length);
  const stream =
    form === "A" ? new AsciiStream(rest) : new BinaryStream(rest, form === "X" ? "BE" : "LE");
  const [version] = stream.integers(3);
  if (version !== 2 && version !== 3) {
    throw new Unreadable(
      `it is in R's format ${version}, and byre reads 2 and 3. In R, save it with version = 3.`,
    );
  }
  const native = version === 3 ? stream.text(stream.integer()).toString() : "";
  const legacy = /^(CP|windows|ISO|latin|GB|EUC|SJIS|Shift|Big5|KOI)/i.test(native);
  return new Unserializer(
    stream,
    legacy && iconv().encodingExists(native) ? native : "UTF-8",
  ).item();
}
