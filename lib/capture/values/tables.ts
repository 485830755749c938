import { arquero } from "../../base/lazy.js";
import type { Table } from "../../base/tables.js";
import { Refusal } from "../errors.js";

/** A table as plain data, without the rows that a filter hides. */
export interface SavedTable {
  names: string[];
  columns: ArrayLike<unknown>[];
  groups?: string[];
  /** Each row's place in the table's order, equal for ties. */
  ranks?: Uint32Array;
  params?: Record<string, unknown>;
}

type Column = NonNullable<ReturnType<Table["column"]>>;

function gather(column: Column, rows: Uint32Array | undefined): ArrayLike<unknown> {
  const isPlain = Array.isArray(column) || ArrayBuffer.isView(column);
  if (isPlain && !rows) return column as unknown as ArrayLike<unknown>;
  const length = rows?.length ?? column.length;
  const values = Array.from({ length }, (_, i) => column.at(rows ? rows[i] : i) as unknown);
  return ArrayBuffer.isView(column)
    ? (column.constructor as Float64ArrayConstructor).from(values as number[])
    : values;
}

function ranksOf(table: Table, rows: Uint32Array): Uint32Array {
  const compare = table.comparator();
  const data = table.data();
  const order = rows.map((_, i) => i).sort((a, b) => compare(rows[a], rows[b], data));
  const ranks = new Uint32Array(rows.length);
  for (let i = 1; i < order.length; i++) {
    const isTie = compare(rows[order[i - 1]], rows[order[i]], data) === 0;
    ranks[order[i]] = ranks[order[i - 1]] + (isTie ? 0 : 1);
  }
  return ranks;
}

function groupNames(table: Table): string[] {
  const { names, get, rows } = table.groups();
  for (const [i, name] of names.entries()) {
    const column = table.column(name);
    const isColumn =
      column && rows.every((row) => Object.is(get[i](row, table.data()), column.at(row)));
    if (isColumn) continue;
    throw new Refusal(
      `a table grouped by '${name}', which is not one of its columns`,
      "Derive that column first and group by it, or ungroup the table.",
    );
  }
  return [...names];
}

export function saveTable(table: Table): SavedTable {
  const names = table.columnNames();
  const rows = table.isFiltered() ? table.indices(false) : undefined;
  const saved: SavedTable = {
    names,
    columns: names.map((name) => gather(table.column(name)!, rows)),
  };
  if (table.isGrouped()) saved.groups = groupNames(table);
  if (table.isOrdered()) saved.ranks = ranksOf(table, rows ?? table.indices(false));
  if (table.params()) saved.params = table.params() as Record<string, unknown>;
  return saved;
}

export function loadTable({ names, columns, groups, ranks, params }: SavedTable): Table {
  let table = arquero().table(
    Object.fromEntries(names.map((name, i) => [name, columns[i]])),
    names,
  );
  if (params) table.params(params);
  if (groups) table = table.groupby(groups.map((name) => names.indexOf(name)));
  return ranks ? table.create({ order: (a, b) => ranks[a] - ranks[b] }) : table;
}
