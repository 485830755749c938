import type { ColumnTable } from "arquero";
import { badArgument } from "./errors.js";
import { arquero } from "./lazy.js";

/** An Arquero table. */
export type Table = ColumnTable;

/** What stands for a data frame: an Arquero table, or an array of rows. */
export type TableLike = Table | readonly object[];

/** Whether a value is an Arquero table, from any copy of Arquero, without loading it. */
export function isTable(value: unknown): value is Table {
  const table = value as Partial<Table> | null | undefined;
  return (
    typeof table?.numRows === "function" &&
    typeof table.columnNames === "function" &&
    typeof table.reify === "function"
  );
}

/** The argument `name` as a table. Rows may differ in their keys: what one lacks is null. */
export function asTable(name: string, value: unknown): Table {
  if (isTable(value)) return value;
  const isRow = (row: unknown): boolean =>
    typeof row === "object" && row !== null && !Array.isArray(row);
  if (!Array.isArray(value) || !value.every(isRow)) {
    throw badArgument(name, "an Arquero table or an array of rows", value);
  }
  const rows = value as Record<string, unknown>[];
  const names = new Set<string>();
  for (const row of rows) for (const key of Object.keys(row)) names.add(key);
  const columns = [...names].map((key) => [key, rows.map((row) => row[key] ?? null)] as const);
  return arquero().table(Object.fromEntries(columns), [...names]);
}
