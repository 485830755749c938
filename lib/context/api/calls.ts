import { checkBoolean, checkFunction } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { isTable, type Table } from "../../base/tables.js";
import { importerFor } from "../../capture/modules/loader.js";
import { callText, expressionText, previewLine } from "../preview.js";
import type { Calls } from "../save-tasks.js";

export type AnyFunction = (...args: never) => unknown;

/** What a bulk runs over: a list, a table's rows, or an object's values, whose names are kept. */
export type BulkData = ArrayLike<unknown> | Table | Record<string, unknown>;

/** How the elements of a bulk become arguments. */
export interface BulkCallOptions {
  /** Arguments that follow each task's own. Default: none. */
  DOTS?: readonly unknown[] | null;
  /** Whether an element that is an array is spread into arguments. Default false: it is the first. */
  do_call?: boolean;
  /** For a table with `do_call`: true, the default, passes each row as an object, and false by position. */
  use_names?: boolean;
}

export const BULK_OPTIONS = ["DOTS", "do_call", "use_names"] as const;

export interface DescribedCalls extends Calls {
  fn: AnyFunction;
  expression: string;
  /** For a bulk over an object, its keys. */
  names?: string[] | undefined;
}

export function singleCall(expr: AnyFunction): DescribedCalls {
  const { name } = checkFunction("expr", expr);
  return { fn: expr, expression: name ? callText(expr, []) : expressionText(expr) };
}

/** A function that finds `name`, or "package::name", only when it is called. */
function functionNamed(qualified: string, base: string): AnyFunction {
  const [, from, name] = /^(?:(.+)::)?([\p{ID_Continue}$.]+)$/u.exec(qualified) ?? [];
  if (!name) throw badArgument("FUN", 'a function, its name, or "package::name"', qualified);
  const load = from ? importerFor(base) : null;
  return async (...args: unknown[]) => {
    let owner: unknown = load ? await load(from) : globalThis;
    let found = owner;
    for (const key of name.split(".")) {
      owner = found;
      found = Object(owner)[key] ?? Object(owner).default?.[key];
    }
    if (typeof found !== "function") throw new TypeError(`There is no function '${qualified}'.`);
    return found.apply(owner, args);
  };
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return Object(value) === value && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/** Each element as arguments. An object stands for R's named arguments, and so stays whole. */
function spread(elements: unknown[]): unknown[][] {
  if (elements.some(isRecord)) {
    const keys = (element: unknown): string =>
      isRecord(element) ? String(Object.keys(element).sort()) : "";
    const odd = elements.find((element) => keys(element) !== keys(elements[0]) || !keys(element));
    if (odd !== undefined) throw badArgument("X", "elements with the same names", odd);
    return elements.map((element) => [element]);
  }
  const lists = elements.map((element) => (isList(element) ? Array.from(element) : [element]));
  const lengths = new Set(lists.map(({ length }) => length));
  const longest = Math.max(...lengths);
  if ([...lengths].some((length) => length === 0 || (length !== 1 && length !== longest))) {
    throw badArgument(
      "X",
      "elements of one length above 0, or of length 1",
      [...lengths],
      "Those are the lengths.",
    );
  }
  return lists.map((list) => (list.length === longest ? list : Array(longest).fill(list[0])));
}

function ownArguments(X: BulkData, doCall: boolean, useNames: boolean): unknown[][] {
  if (isTable(X)) {
    const columns = X.columnNames();
    const rows = X.objects({ grouped: false }) as Record<string, unknown>[];
    return rows.map((row) => (doCall && !useNames ? columns.map((name) => row[name]) : [row]));
  }
  if (!isList(X) && !isRecord(X)) throw badArgument("X", "an array, a table or an object", X);
  const elements = isList(X) ? Array.from(X) : Object.values(X);
  return doCall ? spread(elements) : elements.map((element) => [element]);
}

export function bulkCalls(
  X: BulkData,
  FUN: AnyFunction | string,
  options: BulkCallOptions,
): DescribedCalls {
  const { do_call = false, use_names = true } = options;
  const args = options.DOTS ?? [];
  if (!Array.isArray(args)) throw badArgument("DOTS", "an array of arguments", args);
  const each = ownArguments(
    X,
    checkBoolean("do_call", do_call),
    checkBoolean("use_names", use_names),
  );
  if (each.length === 0) throw badArgument("X", "at least one element or row", isTable(X) ? [] : X);
  const shown = ["…", ...args.map(previewLine)];
  const names = isRecord(X) && !isTable(X) ? Object.keys(X) : undefined;
  if (typeof FUN !== "string") {
    return { fn: checkFunction("FUN", FUN), each, args, names, expression: callText(FUN, shown) };
  }
  const fn = functionNamed(FUN, process.cwd());
  return { fn, each, args, names, expression: `${FUN}(${shown.join(", ")})` };
}

/** One value for each task of a bulk: by name if its elements had names. */
export function keepNames<T>(values: T[], { names }: DescribedCalls): T[] | Record<string, T> {
  return names ? Object.fromEntries(names.map((name, i) => [name, values[i]])) : values;
}
