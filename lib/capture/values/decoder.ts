import { createRequire } from "node:module";
import type { Portable } from "../../base/portable.js";
import { damaged } from "../format.js";
import type { Binding, Document, Extras, FunctionNode, Node, Property, Tagged } from "../format.js";
import { noteCopy, originalOf } from "../functions/origins.js";
import { type Instance, instantiate } from "../functions/program.js";
import { Unresolved } from "../names/resolve.js";
import type { SavedTable } from "./tables.js";

const require = createRequire(import.meta.url);

/** Stands for an object that can be made only once its contents, which refer to it, are there. */
class Pending {
  readonly waiting: ((value: unknown) => void)[] = [];
}

function whenReady(value: unknown, use: (value: unknown) => void): void {
  if (value instanceof Pending) value.waiting.push(use);
  else use(value);
}

export interface Materials {
  blobs: readonly Uint8Array[];
  /** Whether the blobs are there to be kept, so that one which fills its buffer needs no copy. */
  adopt?: boolean;
  /** What each reference leads to. */
  named: readonly unknown[];
  bind?: Record<string, unknown>;
}

/** Turns nodes back into a value, meeting objects in the order in which the encoder did. */
export class Decoder {
  readonly #objects: unknown[] = [];
  readonly #locks: [object, NonNullable<Extras["lock"]>][] = [];
  /** The copy that takes the changes meant for a class which has come home. */
  #copies: Map<object, object> | undefined;
  #instance: Instance | undefined;
  #tolerant = false;

  constructor(
    private readonly document: Document,
    private readonly materials: Materials,
  ) {}

  run(): unknown {
    const value = this.#decode(this.document.value);
    for (const [object, lock] of this.#locks) (Object[lock] as (object: object) => void)(object);
    return value;
  }

  #keep<T>(value: T): T {
    this.#objects.push(value);
    return value;
  }

  /** Numbers an object now, though `make` needs its contents first. */
  #later<T>(make: () => T): T {
    const pending = new Pending();
    const id = this.#objects.push(pending) - 1;
    const value = (this.#objects[id] = make());
    for (const use of pending.waiting) use(value);
    return value;
  }

  #decode(node: Node): unknown {
    if (typeof node !== "object" || node === null) return node;
    if (Array.isArray(node)) return this.#tagged(node);
    const record = this.#keep<Record<string, unknown>>({});
    for (const key of Object.keys(node)) this.#put(record, key, node[key]);
    return record;
  }

  #put(target: object, key: string | number, node: Node): void {
    const slots = target as Record<string | number, unknown>;
    const value = (slots[key] = this.#decode(node));
    if (value instanceof Pending) value.waiting.push((ready) => (slots[key] = ready));
  }

  #memory(index: unknown): ArrayBuffer {
    const blob = this.materials.blobs[index as number];
    const isWhole = this.materials.adopt && blob.length === blob.buffer.byteLength;
    return (isWhole ? blob : new Uint8Array(blob)).buffer as ArrayBuffer;
  }

  #tagged(node: Tagged): unknown {
    const [tag, first, second, third] = node;
    switch (tag) {
      case "ref":
        return this.#objects[first as number];
      case "undefined":
        return undefined;
      case "number":
        return Number(first);
      case "bigint":
        return BigInt(first as string);
      case "symbol":
        return this.#keep(Symbol((first as string | null) ?? undefined));
      case "symbol-for":
        return Symbol.for(first as string);
      case "symbol-known":
        return Reflect.get(Symbol, first as string);
      case "array": {
        const array = this.#keep<unknown[]>([]);
        for (let i = 1; i < node.length; i++) {
          if (Array.isArray(node[i]) && (node[i] as Tagged)[0] === "hole") array.length++;
          else this.#put(array, i - 1, node[i] as Node);
        }
        return array;
      }
      case "numbers": {
        const array = this.#keep<number[]>([]);
        for (const number of new Float64Array(this.#memory(first))) array.push(number);
        return array;
      }
      case "map": {
        const map = this.#keep(new Map());
        for (let i = 1; i < node.length; i += 2) {
          const [key, value] = [this.#decode(node[i] as Node), this.#decode(node[i + 1] as Node)];
          whenReady(key, (k) => whenReady(value, (v) => Map.prototype.set.call(map, k, v)));
        }
        return map;
      }
      case "set": {
        const set = this.#keep(new Set());
        for (const item of node.slice(1)) whenReady(this.#decode(item as Node), (v) => set.add(v));
        return set;
      }
      case "date":
        return this.#keep(new Date(this.#decode(first as Node) as number));
      case "regexp":
        return this.#keep(
          Object.assign(new RegExp(first as string, second as string), { lastIndex: third }),
        );
      case "text":
        return this.#keep(new (first === "URL" ? URL : URLSearchParams)(second as string));
      case "boxed":
        return this.#later(() => Object(this.#decode(first as Node)));
      case "memory":
        return this.#keep(this.#memory(first));
      case "buffer":
        return this.#keep(Buffer.from(this.#memory(first)));
      case "shared": {
        const blob = this.materials.blobs[first as number];
        const shared = this.#keep(new SharedArrayBuffer(blob.length));
        new Uint8Array(shared).set(blob);
        return shared;
      }
      case "view": {
        const View = Reflect.get(globalThis, first as string) as new (...args: unknown[]) => object;
        return this.#later(() => new View(this.#decode(second as Node), third, node[4]));
      }
      case "error":
        return this.#error(first as string, second as Node, third as Property[]);
      case "dom-error":
        return this.#keep(
          Object.defineProperty(new DOMException(second as string, first as string), "stack", {
            value: third,
          }),
        );
      case "with": {
        const object = this.#decode(first as Node) as object;
        this.#extend(this.#copies?.get(object) ?? object, second as Extras);
        return object;
      }
      case "json":
        return this.#decode(JSON.parse(Buffer.from(this.#memory(first)).toString()) as Node);
      default:
        return this.#code(node);
    }
  }

  /** The nodes that need code: functions, and what travels by name. */
  #code([tag, first, second]: Tagged): unknown {
    switch (tag) {
      case "name": {
        const value = this.materials.named[first as number];
        if (!(value instanceof Unresolved)) return value;
        if (this.#tolerant) return undefined;
        throw value.error;
      }
      case "open": {
        const { bind = {} } = this.materials;
        return Reflect.get(
          Object.hasOwn(bind, first as string) ? bind : globalThis,
          first as string,
        );
      }
      case "function":
        return this.#function(first as FunctionNode);
      case "prototype":
        return (this.#decode(first as Node) as { prototype?: object } | undefined)?.prototype;
      case "bound":
        return this.#later(() => {
          const parts = this.#decode(first as Node) as unknown[];
          const bind = () =>
            Function.prototype.bind.apply(parts[0] as () => void, parts.slice(1) as [unknown]);
          const isReady = !parts.some((part) => part instanceof Pending);
          return isReady ? bind() : (...args: unknown[]) => bind()(...args);
        });
      case "portable": {
        const portable = this.#decode(first as Node) as Portable;
        return this.#later(() => portable.load(this.#decode(second as Node)));
      }
      case "table": {
        const { loadTable } = require("./tables.js") as typeof import("./tables.js");
        return this.#later(() => loadTable(this.#decode(first as Node) as SavedTable));
      }
      default:
        throw damaged();
    }
  }

  #function({ index, name, origin, returning, before, variables, members }: FunctionNode): object {
    const program = this.document.program!;
    const { makers, setters } = (this.#instance ??= instantiate(program));
    const assign = (bindings: Binding[] = []): void => {
      for (const [scope, slot, value] of bindings)
        whenReady(this.#decode(value), setters[scope][slot]);
    };
    let copy!: { name: string; prototype: object };
    const fn = this.#later(() => {
      assign(before);
      copy = makers[index]() as typeof copy;
      return (returning && originalOf(program.functions[index].code, origin!)) || copy;
    });
    if (fn !== copy) (this.#copies ??= new Map()).set(fn, copy);
    if (origin !== undefined) noteCopy(copy, origin);
    if (name !== undefined && copy.name !== name)
      Object.defineProperty(copy, "name", { value: name });
    assign(variables);
    if (members) this.#extend(copy.prototype, members);
    return fn;
  }

  /** An error whose class cannot be loaded here is still worth having, under its name. */
  #error(name: string, prototype: Node, properties: Property[]): Error {
    const error = this.#keep(new Error());
    delete error.stack;
    const wasTolerant = this.#tolerant;
    this.#tolerant = true;
    this.#extend(error, { prototype, properties });
    this.#tolerant = wasTolerant;
    if (!(error instanceof Error)) Object.setPrototypeOf(error, Error.prototype);
    if (Object.getPrototypeOf(error) === Error.prototype && error.name !== name) {
      Object.defineProperty(error, "name", { value: name, writable: true, configurable: true });
    }
    return error;
  }

  #extend(object: object, { prototype, properties = [], lock }: Extras): void {
    if (prototype !== undefined) {
      whenReady(this.#decode(prototype), (parent) => {
        if (parent !== undefined) Object.setPrototypeOf(object, parent as object | null);
      });
    }
    for (const [keyNode, flags, first, setter] of properties) {
      const key = this.#decode(keyNode) as PropertyKey;
      const shape = { enumerable: flags.includes("e"), configurable: flags.includes("c") };
      const value = this.#decode(first);
      if (setter !== undefined) {
        Object.defineProperty(object, key, {
          ...shape,
          get: value,
          set: this.#decode(setter),
        } as PropertyDescriptor);
      } else {
        const writable = flags.includes("w");
        whenReady(value, (ready) =>
          Object.defineProperty(object, key, { ...shape, writable, value: ready }),
        );
      }
    }
    if (lock) this.#locks.push([object, lock]);
  }
}
