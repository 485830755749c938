import { MAX_CELLS, MAX_DEPTH, overLimit } from "../limits.js";
import { NA_INTEGER, NA_PAYLOAD } from "./stream.js";

/** An R object as it is stored, before its attributes give it a meaning. */
export type RNode = { attributes?: ReadonlyMap<string | null, RNode> } & (
  | { type: "null" }
  | { type: "logical" | "integer"; values: Int32Array }
  | { type: "double" | "complex"; values: Float64Array }
  | { type: "raw"; values: Uint8Array }
  | { type: "character"; values: (string | null)[] }
  | { type: "list"; values: RNode[] }
  | { type: "pairlist" | "environment"; values: RNode[]; tags: (string | null)[] }
  | { type: "symbol"; name: string }
  | { type: "S4" }
  | { type: "code"; kind: string }
);

/** The numbers in a node, with null for NA. Any other kind of node has none. */
export function numbersOf(node: RNode | undefined): (number | null)[] {
  if (node?.type !== "integer" && node?.type !== "logical") {
    if (node?.type !== "double" && node?.type !== "complex") return [];
  }
  const { values } = node;
  const bits = values instanceof Float64Array && new BigUint64Array(values.buffer);
  const numbers = new Array<number | null>(values.length);
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const missing = bits
      ? Number.isNaN(value) && BigInt.asUintN(32, bits[i]) === NA_PAYLOAD
      : value === NA_INTEGER;
    numbers[i] = missing ? null : value;
  }
  return numbers;
}

export function stringsOf(node: RNode | undefined): (string | null)[] | undefined {
  return node?.type === "character" ? node.values : undefined;
}

/** An object takes about as much memory as this many numbers. */
export const OBJECT_COST = 10;

/** Keeps one file within the limits, since a few bytes of it can stand for a vast value. */
export class Budget {
  #spent = 0;
  #depth = 0;

  spend(values: number): void {
    if (!((this.#spent += values) <= MAX_CELLS)) throw overLimit(MAX_CELLS, "values");
  }

  descend(): void {
    this.spend(OBJECT_COST);
    if (++this.#depth > MAX_DEPTH) throw overLimit(MAX_DEPTH, "levels of nesting");
  }

  ascend(): void {
    this.#depth--;
  }
}
