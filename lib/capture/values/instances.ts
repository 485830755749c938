import { EventEmitter } from "node:events";
import { Refusal } from "../errors.js";
import type { Property } from "../format.js";
import { analyse, isNative, sourceOf } from "../functions/analyse.js";
import { privateFields } from "../functions/inspector.js";
import { scriptOf } from "../names/discover.js";
import { referenceTo, sourceOfFile } from "../references.js";
import type { Encoder } from "./encoder.js";
import { encodeProperty } from "./properties.js";

/** One prototype of an object. */
export interface Link {
  prototype: object;
  /** The class that it is the prototype of, if any. */
  type?: { name: string };
  /** Who wrote that class. Node's and V8's keep state that no script can read. */
  author?: "node" | "library" | "user";
}

const links = new WeakMap<object, Link>();

/** The class whose `prototype` this is, if any. */
export function classOf(prototype: object): Link["type"] {
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  return typeof type === "function" && type.prototype === prototype ? type : undefined;
}

function authorOf(type: object): Link["author"] {
  const script = isNative(sourceOf(type)) ? undefined : scriptOf(type);
  if (!script || script.isNode) return "node";
  return script.file && sourceOfFile(script.file).from !== "file" ? "library" : "user";
}

/** The prototypes of an object, nearest first. */
export function chainOf(value: object): Link[] {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null) return [];
  let link = links.get(prototype);
  if (!link) {
    // Node hides the class of some of its errors behind a getter.
    const isHidden = Object.getOwnPropertyDescriptor(prototype, "constructor")?.get !== undefined;
    const type = classOf(prototype);
    link = { prototype, type, author: type ? authorOf(type) : isHidden ? "node" : undefined };
    links.set(prototype, link);
  }
  return [link, ...chainOf(prototype)];
}

const privates = new WeakMap<object, boolean>();

/** Whether a class, or one that it extends, has `#private` members. */
export function hasPrivates(type: object): boolean {
  let found = privates.get(type);
  if (found === undefined) {
    const source = sourceOf(type);
    const parent: unknown = Object.getPrototypeOf(type);
    const own =
      /^class\b/.test(source) &&
      /#[\p{ID_Start}$_]|\$byre_private_/u.test(source) &&
      authorOf(type) !== "node" &&
      /\$byre_private_/.test(analyse(source).code);
    privates.set(type, (found = own || (typeof parent === "function" && hasPrivates(parent))));
  }
  return found;
}

const FIXES: Record<string, string> = {
  Promise: "Await it first, and use its value.",
  WeakMap: "Use a Map.",
  WeakSet: "Use a Set.",
};

function described(name: string): string {
  return `${/^[AEIO]/.test(name) ? "an" : "a"} ${name}`;
}

/** Refuses an object with state that cannot be read. `kind` is the built-in class that is handled. */
export function checkInstance(value: object, chain: readonly Link[], kind: string): void {
  const isIterator = chain.some(({ prototype }) => {
    const tag: unknown = Object.getOwnPropertyDescriptor(prototype, Symbol.toStringTag)?.value;
    return /(Generator|Iterator)( Helper)?$/.test(String(tag));
  });
  if (isIterator && typeof Reflect.get(value, "next") === "function") {
    throw new Refusal("an iterator that is under way", "Gather its values first, with [...it].");
  }
  const name = chain.find((link) => link.type)?.type?.name || "object";
  for (const { type, author } of chain) {
    if (!type) continue;
    if (
      author === "node" &&
      type !== EventEmitter &&
      type.name !== kind &&
      type.name !== "Object"
    ) {
      throw new Refusal(`${described(name)}, which exists only in this process`, FIXES[name]);
    }
    if (author === "library" && hasPrivates(type)) {
      throw new Refusal(`${described(name)}, whose state is private to its package`);
    }
  }
}

/** The `#private` fields that the user's classes give an instance. */
export function privateFieldNames(chain: readonly Link[]): Set<string> {
  const names = new Set<string>();
  for (const { type, author } of chain) {
    if (!type || author !== "user" || !hasPrivates(type)) continue;
    for (const name of analyse(sourceOf(type)).privateFields) {
      if (!names.has(name)) names.add(name);
      else throw new Refusal(`an object with two private fields named ${name}`, "Rename one.");
    }
  }
  return names;
}

export function privateProperties(
  encoder: Encoder,
  holder: object,
  names: ReadonlySet<string>,
): Property[] {
  if (names.size === 0) return [];
  return privateFields(holder, names).map(([name, value]) =>
    encodeProperty(encoder, holder, Symbol.for(name), {
      value,
      writable: true,
      configurable: true,
    }),
  );
}

/** Whether a class must go by its text although it is imported: only then can its fields be set. */
export function mustBeCopied(type: object): boolean {
  return referenceTo(type)?.from === "file" && hasPrivates(type);
}
