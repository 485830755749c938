import { isTable, type Table } from "../../base/tables.js";
import { buildTable } from "../build.js";
import { Unreadable } from "../limits.js";
import { Budget, numbersOf, OBJECT_COST, stringsOf, type RNode } from "./node.js";
import { damaged } from "./stream.js";

/** What an R value becomes. */
export type RValue =
  | null
  | boolean
  | number
  | bigint
  | string
  | Date
  | Uint8Array
  | Table
  | RValue[]
  | { [name: string]: RValue };

const DAY_MS = 86_400_000;

const attribute = (node: RNode, name: string): RNode | undefined => node.attributes?.get(name);

const inherits = (node: RNode, name: string): boolean =>
  stringsOf(attribute(node, "class"))?.includes(name) ?? false;

function dateAt(ms: number): Date | null {
  const date = new Date(Math.round(ms));
  return Number.isNaN(date.getTime()) ? null : date;
}

/** A property that does not show when the array is printed, looped over or compared. */
function annotate(array: RValue[], name: string, value: unknown): RValue[] {
  return Object.defineProperty(array, name, { value });
}

/** Gives R's stored objects the meaning that their attributes carry. */
export class Converter {
  readonly #budget = new Budget();
  readonly #environments = new Map<RNode, RValue>();

  constructor(private readonly unbox: boolean) {}

  convert(node: RNode): RValue {
    this.#budget.descend();
    const value = this.#value(node);
    this.#budget.ascend();
    return value;
  }

  #value(node: RNode): RValue {
    if (node.type === "null") return null;
    if (node.type === "symbol") return node.name;
    if (node.type === "code") return { r_type: node.kind };
    if (node.type === "raw") return node.values;
    if (node.type === "S4") return this.#record(node, [...(node.attributes ?? [])]);
    if (node.type === "environment") {
      return this.#record(
        node,
        node.tags.map((tag, i) => [tag, node.values[i]]),
      );
    }
    if (node.type === "list" && inherits(node, "data.frame")) return this.#table(node, node.values);
    const elements = this.#elements(node);
    const shape = numbersOf(attribute(node, "dim"));
    if (shape.length > 1) return this.#array(node, elements, shape);
    const clock = inherits(node, "POSIXlt");
    const names =
      node.type === "pairlist"
        ? node.tags
        : (stringsOf(attribute(node, "names")) ?? this.#dimnames(node)?.[0]);
    if (names && !clock) {
      if (names.length !== elements.length) throw damaged("a vector does not match its names");
      // An object would lose the elements whose names are blank or repeated.
      if (!names.every(Boolean) || new Set(names).size < names.length) {
        return annotate(elements, "names", names);
      }
      return Object.fromEntries(names.map((name, i) => [name, elements[i]]));
    }
    const atomic = clock || (node.type !== "list" && node.type !== "pairlist");
    return this.unbox && atomic && elements.length === 1 ? elements[0] : elements;
  }

  /** An environment may hold itself, so its object is known before it is filled. */
  #record(node: RNode, entries: readonly (readonly [string | null, RNode])[]): RValue {
    const known = this.#environments.get(node);
    if (known) return known;
    const record = {};
    this.#environments.set(node, record);
    for (const [name, part] of entries) {
      const property = { enumerable: true, writable: true, configurable: true };
      Object.defineProperty(record, name ?? "", { ...property, value: this.convert(part) });
    }
    return record;
  }

  #elements(node: RNode): RValue[] {
    if (!("values" in node)) throw damaged("a column is not a vector");
    if (node.type === "character") return node.values;
    if (node.type === "raw") return [...node.values];
    if (node.type === "list" && inherits(node, "POSIXlt")) return this.#clockTimes(node.values);
    if (node.type === "list" || node.type === "pairlist" || node.type === "environment") {
      return node.values.map((part) => this.convert(part));
    }
    const numbers = numbersOf(node);
    if (node.type === "logical") return numbers.map((value) => (value === null ? null : !!value));
    if (inherits(node, "factor")) {
      const levels = stringsOf(attribute(node, "levels")) ?? [];
      return numbers.map((level) => {
        if (level !== null && !(level - 1 in levels)) throw damaged("a factor lacks a level");
        return level === null ? null : levels[level - 1];
      });
    }
    if (node.type === "double" && inherits(node, "integer64")) {
      return Array.from(new BigInt64Array(node.values.buffer), (value) => {
        if (value === -(2n ** 63n)) return null;
        return Number.isSafeInteger(Number(value)) ? Number(value) : value;
      });
    }
    const unit = inherits(node, "Date") ? DAY_MS : inherits(node, "POSIXct") ? 1000 : 0;
    if (!unit && node.type !== "complex") return numbers;
    this.#budget.spend((numbers.length * OBJECT_COST) / 2);
    if (unit) return numbers.map((time) => dateAt((time ?? NaN) * unit));
    return Array.from({ length: numbers.length / 2 }, (_, i) =>
      numbers[2 * i] === null ? null : { re: numbers[2 * i], im: numbers[2 * i + 1] },
    );
  }

  /** POSIXlt holds the fields of a clock, and only sometimes the clock's offset from UTC. */
  #clockTimes(fields: readonly RNode[]): RValue[] {
    if (fields.length < 9) throw damaged("a time lacks some of its fields");
    const [second, minute, hour, day, month, year] = fields.map(numbersOf);
    const offset = numbersOf(fields[10]);
    this.#budget.spend(year.length * OBJECT_COST);
    return year.map((years, i) => {
      const at = (field: (number | null)[]): number => field[i % field.length] ?? NaN;
      const ms = Date.UTC(1900 + (years ?? NaN), at(month), at(day), at(hour), at(minute));
      return dateAt(ms + 1000 * (at(second) - (offset[i] ?? 0)));
    });
  }

  #dimnames(node: RNode): ((string | null)[] | null)[] | undefined {
    const dimnames = attribute(node, "dimnames");
    if (dimnames?.type !== "list") return undefined;
    return dimnames.values.map((names) => stringsOf(names) ?? null);
  }

  /** R's `x[i, j, k]` becomes `x[i][j][k]`. R stores the first axis fastest. */
  #array(node: RNode, elements: RValue[], dim: (number | null)[]): RValue[] {
    const shape = dim.map((size) => size ?? -1);
    let size = 1;
    for (const extent of shape) {
      if (!Number.isInteger(extent) || extent < 0) throw damaged("an array has no shape");
      this.#budget.descend();
      this.#budget.spend(size * OBJECT_COST);
      size *= extent;
    }
    if (size !== elements.length) throw damaged("an array does not match its shape");
    shape.forEach(() => this.#budget.ascend());
    const slice = (axis: number, offset: number, stride: number): RValue[] => {
      const parts = new Array<RValue>(shape[axis]);
      for (let i = 0; i < parts.length; i++) {
        const at = offset + i * stride;
        parts[i] =
          axis + 1 < shape.length ? slice(axis + 1, at, stride * shape[axis]) : elements[at];
      }
      return parts;
    };
    const dimnames = this.#dimnames(node);
    return dimnames ? annotate(slice(0, 0, 1), "dimnames", dimnames) : slice(0, 0, 1);
  }

  #table(node: RNode, parts: readonly RNode[]): Table {
    const names = stringsOf(attribute(node, "names")) ?? [];
    if (names.length !== parts.length) throw damaged("a data frame does not match its names");
    const columns = parts.map((part): RValue[] => {
      if (!attribute(part, "dim") && !inherits(part, "data.frame")) return this.#elements(part);
      const nested = numbersOf(attribute(part, "dim")).length === 1 ? null : this.convert(part);
      if (isTable(nested)) return nested.objects() as RValue[];
      return Array.isArray(nested) ? nested : this.#elements(part);
    });
    // Row names that only count the rows say nothing.
    const rowNames = stringsOf(attribute(node, "row.names"));
    const labelled = rowNames?.some((name) => !/^\d+$/.test(name ?? ""));
    if (rowNames && labelled) columns.unshift(rowNames);
    if (columns.some((column) => column.length !== columns[0].length)) {
      throw new Unreadable("it holds a data frame whose columns differ in length.");
    }
    return buildTable(labelled ? ["row_names", ...names] : names, columns);
  }
}
