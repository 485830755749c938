import { inspect } from "node:util";
import { checkChoice, checkInteger, suggest } from "../base/check.js";
import { display_symbol, summaryBundle, type MimeBundle } from "../base/display.js";
import { ArgumentError, describe } from "../base/errors.js";
import { arquero } from "../base/lazy.js";
import { registerPortable } from "../base/portable.js";
import type { Table } from "../base/tables.js";
import type { StateLayout } from "./model/layout.js";

/** One axis of a `ResultArray`. */
export interface Axis {
  /** Such as "state", "particle", "group" or "time". */
  readonly name: string;
  readonly length: number;
  /** What each index stands for, such as its time. By default, the index itself. */
  readonly labels?: readonly (number | string)[];
  /** On a state axis, the rows of the model's state that it holds. */
  readonly rows?: { readonly layout: StateLayout; readonly positions: Int32Array };
}

export function stateAxis(layout: StateLayout, positions: Int32Array): Axis {
  return { name: "state", length: positions.length, rows: { layout, positions } };
}

export function labelledAxis(name: string, labels: readonly (number | string)[]): Axis {
  return { name, length: labels.length, labels };
}

/** 4 GiB of doubles. */
const MOST_VALUES = 2 ** 29;
const MOST_TABLE_ROWS = 3e7;

/** The number of values in an array with these axes. More than can be held is refused. */
export function sizeOf(axes: readonly Axis[]): number {
  const size = axes.reduce((product, axis) => product * axis.length, 1);
  if (size <= MOST_VALUES) return size;
  throw new ArgumentError(
    `The result would hold ${describeAxes(axes)} values, ${(size / 2 ** 27).toFixed(1)} GiB, ` +
      "and the limit is 4 GiB. Choose rows with 'index_state', or ask for fewer particles or times.",
  );
}

function describeAxes(axes: readonly Axis[]): string {
  return `[${axes.map(({ name, length }) => `${name} ${length}`).join(" × ")}]`;
}

function labelAt({ labels, rows }: Axis, index: number): number | string {
  return rows ? rows.layout.label(rows.positions[index]) : (labels?.[index] ?? index);
}

/** What each index of an axis puts in the columns of a table. */
function columnsOf(axis: Axis): Record<string, (number | string | null)[]> {
  if (!axis.rows) {
    return { [axis.name]: Array.from({ length: axis.length }, (_, i) => labelAt(axis, i)) };
  }
  const { layout, positions } = axis.rows;
  const variables = Array.from(positions, (position) => layout.variableAt(position));
  const index = variables.map((v, i) => (v.shape.length > 0 ? positions[i] - v.offset : null));
  const label = variables.map((v, i) => v.labels?.[positions[i] - v.offset] ?? null);
  return {
    [axis.name]: variables.map(({ name }) => name),
    ...(index.some((value) => value !== null) && { index }),
    ...(label.some((value) => value !== null) && { label }),
  };
}

/** An array of results with named axes. The first axis varies fastest in `data`. */
export class ResultArray {
  readonly shape: number[];

  constructor(
    readonly data: Float64Array,
    readonly axes: readonly Axis[],
  ) {
    this.shape = axes.map((axis) => axis.length);
    if (data.length !== sizeOf(axes)) {
      throw new ArgumentError(`${data.length} values do not fill ${describeAxes(axes)}.`);
    }
  }

  /** The value at one index for each axis, from 0. A state row or a group can go by its name. */
  get(...index: (number | string)[]): number {
    if (index.length !== this.axes.length) {
      throw new ArgumentError(
        `get needs one index for each axis of ${describeAxes(this.axes)}, but got ${index.length}.`,
      );
    }
    let at = 0;
    for (let i = index.length - 1; i >= 0; i--) {
      at = at * this.shape[i] + this.#place(this.axes[i], index[i]);
    }
    return this.data[at];
  }

  #place(axis: Axis, index: number | string): number {
    if (typeof index !== "string") {
      return checkInteger(axis.name, index, { min: 0, max: axis.length - 1 });
    }
    const labels = this.labels(axis.name).map(String);
    const place = labels.indexOf(index);
    if (place >= 0) return place;
    const hint = suggest(index, labels) || ` It has ${describe(labels)}.`;
    throw new ArgumentError(`The ${axis.name} axis has no '${index}'.${hint}`);
  }

  /** What each index along an axis stands for: the times, the groups, or names such as "I[2]". */
  labels(axis: string): (number | string)[] {
    const names = this.axes.map(({ name }) => name);
    const found = this.axes[names.indexOf(checkChoice("axis", axis, names))];
    return Array.from({ length: found.length }, (_, i) => labelAt(found, i));
  }

  /**
   * A long table: a column for each axis, and `value`. `state` holds the variable's name. Elements
   * of arrays also have an `index`, and a `label` if the model names them.
   */
  to_table(): Table {
    const { length } = this.data;
    if (length > MOST_TABLE_ROWS) {
      throw new ArgumentError(
        `A table of ${describeAxes(this.axes)} would have ${length} rows, and the limit is ` +
          `${MOST_TABLE_ROWS}. Choose rows with 'index_state', or read the array with get().`,
      );
    }
    const columns: Record<string, ArrayLike<unknown>> = {};
    let stride = 1;
    for (const axis of this.axes) {
      for (const [name, values] of Object.entries(columnsOf(axis))) {
        const column = new Array<unknown>(length);
        for (let i = 0; i < length; i++) column[i] = values[Math.floor(i / stride) % axis.length];
        columns[name] = column;
      }
      stride *= axis.length;
    }
    return arquero().table({ ...columns, value: Array.from(this.data) });
  }

  [display_symbol](): MimeBundle {
    const rows = this.axes.map((axis) => {
      const { name, length } = axis;
      const shown = length <= 6 ? [0, 1, 2, 3, 4, 5].slice(0, length) : [0, 1, 2, -1, length - 1];
      const labels = shown.map((i) => (i < 0 ? "…" : labelAt(axis, i)));
      return [name, String(length), labels.join(", ")];
    });
    const first = Array.from(this.data.subarray(0, 8), (value) => Number(value.toPrecision(6)));
    return summaryBundle(`Array [${this.shape.join(" × ")}]`, ["axis", "length", "labels"], rows, [
      `Values: ${first.join(", ")}${this.data.length > 8 ? ", …" : ""}`,
      "Read it with get(…), data or to_table().",
    ]);
  }

  [inspect.custom](): string {
    return this[display_symbol]()["text/plain"];
  }
}

registerPortable({
  name: "ResultArray",
  module: import.meta.url,
  type: ResultArray,
  save: ({ data, axes }: ResultArray) => ({ data, axes }),
  load: ({ data, axes }) => new ResultArray(data, axes),
});
