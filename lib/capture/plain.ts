import { types } from "node:util";
import type { Encoded, Node } from "./format.js";

const MOST_VALUES = 200;

/**
 * What `encode` gives for a small tree of scalars, arrays and records; nothing for any other value.
 * Most results are such, and loading the whole encoder adds a fifth to a short-lived process.
 */
export function encodePlain(value: unknown): Encoded | undefined {
  const seen = new Set<object>();
  let room = MOST_VALUES;

  const visit = (item: unknown): Node | undefined => {
    if (--room < 0) return undefined;
    if (item === null || typeof item === "string" || typeof item === "boolean") return item;
    if (item === undefined) return ["undefined"];
    if (typeof item === "number") {
      return Number.isFinite(item) && !Object.is(item, -0) ? item : undefined;
    }
    if (typeof item !== "object" || types.isProxy(item) || seen.has(item)) return undefined;
    seen.add(item);
    const isArray = Array.isArray(item);
    const isUsual = Object.getPrototypeOf(item) === (isArray ? Array : Object).prototype;
    if (!isUsual || !Object.isExtensible(item) || (isArray && item.length > room)) return undefined;
    const keys = Object.keys(item);
    if (Reflect.ownKeys(item).length !== keys.length + Number(isArray)) return undefined;
    if (isArray && keys.join() !== [...item.keys()].join()) return undefined;
    const entries: [string, Node][] = [];
    for (const key of keys) {
      const property = Object.getOwnPropertyDescriptor(item, key)!;
      const node = property.writable && key !== "toJSON" ? visit(property.value) : undefined;
      if (node === undefined || key === "__proto__") return undefined;
      entries.push([key, node]);
    }
    return isArray ? ["array", ...entries.map(([, node]) => node)] : Object.fromEntries(entries);
  };

  const node = visit(value);
  return node === undefined ? undefined : { document: { value: node }, blobs: [] };
}
