import type { MimeBundle } from "../../lib/base/display.js";
import type { Table } from "../../lib/base/tables.js";
import { formatCell, typeOfCell } from "./cells.js";
import { counted, ends, GAP, gridBundle, type GridColumn } from "./grid.js";

const MOST_ROWS = 20;
const MOST_COLUMNS = 30;

/** Every row counts, since one stray string in a column of numbers is what a reader must know. */
function typeOfColumn(at: (row: number) => unknown, rows: Uint32Array): string {
  const types = new Set<string>();
  for (const row of rows) {
    const value = at(row);
    if (value !== null && value !== undefined) types.add(typeOfCell(value));
  }
  return [...types].sort().join(" | ") || "missing";
}

export function tableTitle(table: Table): string {
  const size = `${counted(table.numRows(), "row")} × ${counted(table.numCols(), "column")}`;
  const grouping = table.isGrouped() ? `, grouped by ${table.groups().names.join(", ")}` : "";
  return `Table: ${size}${grouping}`;
}

/** The first and last rows of a table, in its own order, with the type of each column. */
export function tableBundle(table: Table): MimeBundle {
  const indices = table.indices();
  const names = table.columnNames();
  const rows = ends(indices.length, MOST_ROWS);
  const columns = ends(names.length, MOST_COLUMNS).map((position): GridColumn => {
    if (position === null)
      return { name: GAP, type: "", numeric: false, cells: rows.map(() => GAP) };
    const column = table.column(names[position])!;
    const at = (row: number): unknown => column.at(row);
    const type = indices.length > 0 ? typeOfColumn(at, indices) : "";
    return {
      name: formatCell(names[position]),
      type,
      numeric: type === "number" || type === "bigint",
      cells: rows.map((row) => (row === null ? GAP : formatCell(at(indices[row])))),
    };
  });
  return gridBundle(tableTitle(table), columns);
}
