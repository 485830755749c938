import { badArgument } from "../base/errors.js";
import { asTable, isTable, type Table } from "../base/tables.js";

/** The row of a table whose columns are not known to the type checker. */
export type TableRow = Record<string, ReturnType<Table["get"]>>;

/** The `args` of a call: an array, or null for none. */
export function callArguments(args: unknown): readonly unknown[] {
  if (args === null || args === undefined) return [];
  if (Array.isArray(args)) return args;
  throw badArgument("args", "an array of arguments", args, "Wrap a single argument as [value].");
}

/** The rows of a bulk expression's `data`, one for each task, and the names of its columns. */
export function bulkRows(data: unknown): { rows: object[]; columns: string[] } {
  const table = asTable("data", data);
  const rows = table.objects({ grouped: false });
  if (rows.length === 0) throw badArgument("data", "a table with at least one row", rows);
  return { rows, columns: table.columnNames() };
}

/** A table's rows, or a list's elements. */
export function elementsOf(data: unknown): unknown[] {
  if (isTable(data)) return data.objects({ grouped: false });
  const isList = Array.isArray(data) || (ArrayBuffer.isView(data) && "length" in data);
  if (!isList) throw badArgument("data", "an array or an Arquero table", data);
  return Array.from(data as ArrayLike<unknown>);
}

/** The first argument of each of a bulk's calls, of which there must be some. */
export function bulkElements(data: unknown): unknown[] {
  const elements = isTable(data) ? bulkRows(data).rows : elementsOf(data);
  if (elements.length === 0) throw badArgument("data", "an array with at least one element", data);
  return elements;
}
