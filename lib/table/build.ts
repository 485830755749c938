import { arquero } from "../base/lazy.js";
import type { Table } from "../base/tables.js";
import { MAX_COLUMNS, overLimit } from "./limits.js";

/** Names that a table can hold: a blank becomes `column_3`, and a second `n` becomes `n_2`. */
export function usableNames(names: readonly (string | null)[]): string[] {
  const written = new Set(names);
  // Arquero keeps its columns in a plain object, where this name is not a key.
  const copies = new Map([["__proto__", 1]]);
  return names.map((given, i) => {
    const name = given || `column_${i + 1}`;
    let copy = copies.get(name) ?? (given || !written.has(name) ? 0 : 1);
    do copy++;
    while (copy > 1 && written.has(`${name}_${copy}`));
    copies.set(name, copy);
    const usable = copy > 1 ? `${name}_${copy}` : name;
    written.add(usable);
    return usable;
  });
}

export function buildTable(
  names: readonly (string | null)[],
  columns: readonly unknown[][],
): Table {
  if (names.length > MAX_COLUMNS) throw overLimit(MAX_COLUMNS, "columns");
  const usable = usableNames(names);
  const data = Object.fromEntries(usable.map((name, i) => [name, columns[i]]));
  return new (arquero().ColumnTable)(data, usable);
}
