import { types } from "node:util";
import { Refusal } from "../errors.js";
import type { Extras, Node, Property } from "../format.js";
import { referenceTo } from "../references.js";
import { discoverBuiltins } from "../names/discover.js";
import type { Encoder } from "./encoder.js";
import {
  chainOf,
  checkInstance,
  type Link,
  privateFieldNames,
  privateProperties,
} from "./instances.js";
import { encodeProperties, encodeProperty, lockOf, withExtras } from "./properties.js";

/** An array of at least this many numbers is stored as raw bytes. */
const FEWEST_RAW_NUMBERS = 64;
/** Listing the keys of a longer array, in search of named ones, takes too long. */
const LONGEST_ARRAY_WITH_NAMES = 100_000;

const getterOf = Reflect.get(Object.prototype, "__lookupGetter__") as (key: string) => unknown;

/** The name of the built-in class that an object's contents belong to. */
export function kindOf(value: object): string {
  if (Object.getPrototypeOf(value) === Object.prototype) return "Object";
  if (Array.isArray(value)) return "Array";
  if (types.isDate(value)) return "Date";
  if (Buffer.isBuffer(value)) return "Buffer";
  if (types.isMap(value)) return "Map";
  if (types.isSet(value)) return "Set";
  if (types.isRegExp(value)) return "RegExp";
  if (types.isNativeError(value) || value instanceof Error) return "Error";
  if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value) || types.isBoxedPrimitive(value)) {
    return Object.prototype.toString.call(value).slice("[object ".length, -1);
  }
  if (value instanceof URL) return "URL";
  return value instanceof URLSearchParams ? "URLSearchParams" : "Object";
}

function isUsualPrototype(prototype: unknown, kind: string): boolean {
  const type = (kind === "Object" ? Object : Reflect.get(globalThis, kind)) as {
    prototype: object;
  };
  return prototype === type.prototype;
}

/** The prototypes of an object that has other than the usual ones; refuses what cannot travel. */
export function checkObject(value: object, kind: string): Link[] | undefined {
  if (isUsualPrototype(Object.getPrototypeOf(value), kind)) return undefined;
  const chain = chainOf(value);
  if (kind !== "Error" && !ArrayBuffer.isView(value)) checkInstance(value, chain, kind);
  privateFieldNames(chain);
  // An object from another realm, such as a `vm` context, has that realm's usual prototype.
  return chain[0]?.author === "node" && chain[0].type?.name === kind ? undefined : chain;
}

function encodeItems(encoder: Encoder, tag: string, items: readonly unknown[]): Node {
  const node: [string, ...Node[]] = [tag];
  let i = 0;
  try {
    for (; i < items.length; i++) node.push(i in items ? encoder.encode(items[i]) : ["hole"]);
  } catch (error) {
    throw Refusal.under(error, tag === "map" ? i >> 1 : i);
  }
  return node;
}

function encodeArray(encoder: Encoder, array: unknown[]): Node {
  let numbers = 0;
  while (numbers < array.length && typeof array[numbers] === "number") numbers++;
  return numbers === array.length && numbers >= FEWEST_RAW_NUMBERS
    ? ["numbers", encoder.blob(new Uint8Array(new Float64Array(array as number[]).buffer))]
    : encodeItems(encoder, "array", array);
}

/** The contents of an object of a built-in kind, without its properties. */
function encodeContents(encoder: Encoder, value: object, kind: string): Node {
  switch (kind) {
    case "Object":
      return {};
    case "Array":
      return encodeArray(encoder, value as unknown[]);
    case "Date":
      return ["date", encoder.encode(Date.prototype.getTime.call(value))];
    case "Map":
      return encodeItems(encoder, "map", [...Map.prototype.entries.call(value)].flat());
    case "Set":
      return encodeItems(encoder, "set", [...Set.prototype.values.call(value)]);
    case "RegExp":
      return [
        "regexp",
        (value as RegExp).source,
        (value as RegExp).flags,
        (value as RegExp).lastIndex,
      ];
    case "URL":
    case "URLSearchParams":
      return ["text", kind, String(value)];
    case "Buffer":
      // Its own bytes alone: the rest of its memory belongs to other buffers.
      return ["buffer", encoder.blob(value as Buffer)];
    case "ArrayBuffer":
    case "SharedArrayBuffer": {
      const bytes = (value as ArrayBuffer).byteLength
        ? new Uint8Array(value as ArrayBuffer)
        : new Uint8Array();
      return [kind === "ArrayBuffer" ? "memory" : "shared", encoder.blob(bytes)];
    }
  }
  if (!ArrayBuffer.isView(value)) return ["boxed", encoder.encode(value.valueOf())];
  const length = types.isDataView(value) ? value.byteLength : (value as Uint8Array).length;
  return ["view", kind, encoder.encode(value.buffer), value.byteOffset, length];
}

/** The keys of an object that its contents do not account for. */
function otherKeys(value: object, kind: string): (string | symbol)[] {
  if (kind === "Object" || kind === "Map" || kind === "Set" || kind === "Date") {
    return Reflect.ownKeys(value);
  }
  if (!Array.isArray(value) || value.length > LONGEST_ARRAY_WITH_NAMES) return [];
  const keys = Reflect.ownKeys(value);
  return keys.slice(keys.lastIndexOf("length") + 1);
}

/** An object that has nothing but enumerable values under text keys, as a JSON object. */
function encodeRecord(encoder: Encoder, value: object): Node | undefined {
  const keys = Object.keys(value);
  if (keys.length !== Reflect.ownKeys(value).length) return undefined;
  for (const key of keys)
    if (key === "__proto__" || key === "toJSON" || getterOf.call(value, key)) return undefined;
  const record: Record<string, Node> = {};
  let key = "";
  try {
    for (key of keys) record[key] = encoder.encode(Reflect.get(value, key), value);
  } catch (error) {
    throw Refusal.under(error, key);
  }
  return record;
}

export function encodeObject(encoder: Encoder, value: object, kind: string, chain?: Link[]): Node {
  if (kind === "Error") return encodeError(encoder, value as Error, chain);
  const record = kind === "Object" ? encodeRecord(encoder, value) : undefined;
  const node = record ?? encodeContents(encoder, value, kind);
  const extras: Extras = {};
  if (chain) extras.prototype = encoder.encode(Object.getPrototypeOf(value));
  const properties = record ? [] : encodeProperties(encoder, value, otherKeys(value, kind));
  if (chain) properties.push(...privateProperties(encoder, value, privateFieldNames(chain)));
  if (properties.length > 0) extras.properties = properties;
  if (!ArrayBuffer.isView(value)) extras.lock = lockOf(value);
  return withExtras(node, extras);
}

/** An error always travels: it takes the nearest class that can, and text for what cannot. */
function encodeError(encoder: Encoder, error: Error, chain: Link[] = []): Node {
  if (error instanceof DOMException) return ["dom-error", error.name, error.message, error.stack];
  const isNodes = chain[0]?.author === "node";
  if (isNodes) discoverBuiltins();
  const nearest = chain.find(
    ({ type, author }) => author !== "node" || (type && referenceTo(type)),
  );
  return encoder.leniently(() => {
    const prototype = encoder.encode(nearest?.prototype ?? Error.prototype);
    const keys = new Set([...Object.getOwnPropertyNames(error), "message"]);
    if (isNodes && error.name !== Reflect.get(nearest?.prototype ?? Error.prototype, "name"))
      keys.add("name");
    if (isNodes && "code" in error) keys.add("code");
    const properties: Property[] = [];
    for (const key of keys) {
      const value: unknown = Reflect.get(error, key);
      const enumerable = Object.prototype.propertyIsEnumerable.call(error, key);
      if (typeof value === "function" && !enumerable) continue;
      const descriptor = { value, enumerable, writable: true, configurable: true };
      properties.push(encodeProperty(encoder, error, key, descriptor));
    }
    properties.push(...privateProperties(encoder, error, privateFieldNames(chain)));
    return ["error", String(error.name), prototype, properties];
  });
}
