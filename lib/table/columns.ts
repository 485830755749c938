import { suggest } from "../base/check.js";
import { ArgumentError } from "../base/errors.js";
import type { Table } from "../base/tables.js";

/** A name without what people vary: case, padding, and the marks between its words. */
export function nameKey(name: string): string {
  return name
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_.-]+/g, " ")
    .trim();
}

/** The one of `names` that spells `name`, exactly or else by `nameKey`. Two such are an error. */
export function matchName(names: readonly string[], name: string): string | undefined {
  if (names.includes(name)) return name;
  const key = nameKey(name);
  const matches = names.filter((candidate) => nameKey(candidate) === key);
  if (matches.length > 1) {
    const listed = matches.map((match) => `'${match}'`).join(" and ");
    throw new ArgumentError(
      `The columns ${listed} could each be '${name}'. Rename or drop all but one.`,
    );
  }
  return matches[0];
}

/** The table's own spelling of the column `name`, whatever its case or padding. */
export function findColumn(table: Table, name: string): string | undefined {
  return matchName(table.columnNames(), name);
}

/** As `findColumn`, but a missing column is an error about the argument that holds the table. */
export function requireColumn(argument: string, table: Table, name: string): string {
  const found = findColumn(table, name);
  if (found !== undefined) return found;
  const names = table.columnNames();
  const listed = names.slice(0, 20).join(", ") + (names.length > 20 ? ", …" : "");
  const hint = suggest(name, names) || (names.length > 0 ? ` Its columns are ${listed}.` : "");
  throw new ArgumentError(`'${argument}' has no column '${name}'.${hint}`);
}
