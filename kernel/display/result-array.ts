import type { MimeBundle } from "../../lib/base/display.js";
import { formatCell } from "./cells.js";
import { ends, GAP, gridBundle, type GridColumn } from "./grid.js";

const MOST_ROWS = 12;
const MOST_COLUMNS = 10;

/** An array of results, first axis fastest, as simulations and filters give. */
interface ResultArray {
  shape: readonly number[];
  data: ArrayLike<number>;
}

export function isResultArray(value: object): value is ResultArray {
  const { shape, data, get, to_table } = value as Record<string, unknown>;
  const hasMethods = typeof get === "function" && typeof to_table === "function";
  return hasMethods && Array.isArray(shape) && ArrayBuffer.isView(data);
}

/** The first axis against the last, at the start of those between: often state against time. */
export function resultArrayBundle({ shape, data }: ResultArray): MimeBundle {
  const title = `Array: ${shape.join(" × ")}`;
  if (data.length === 0) return { "text/plain": title };
  const width = shape.length > 1 ? shape[shape.length - 1] : 1;
  const stride = data.length / width;
  const rows = ends(shape[0], MOST_ROWS);
  const column = (name: string, cell: (row: number) => string): GridColumn => ({
    name,
    type: "",
    numeric: true,
    cells: rows.map((row) => (row === null ? GAP : cell(row))),
  });
  const values = ends(width, MOST_COLUMNS).map((j) =>
    j === null
      ? column(GAP, () => GAP)
      : column(shape.length > 1 ? `j = ${j}` : "", (i) => formatCell(data[i + j * stride])),
  );
  const index = shape.map((_, axis) => (axis === 0 ? "i" : axis === shape.length - 1 ? "j" : 0));
  return gridBundle(`${title}, showing get(${index.join(", ")})`, [column("i", String), ...values]);
}
