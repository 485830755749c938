import { checkChoice } from "../../base/check.js";
import { ArgumentError, badArgument, describe } from "../../base/errors.js";
import { asTable, type Table, type TableLike } from "../../base/tables.js";
import { findColumn, matchName, nameKey, requireColumn } from "../../table/columns.js";
import {
  accumulator,
  regionName,
  type PathSource,
  type PathTransform,
  type StateRow,
} from "./paths.js";

export interface DataOptions {
  /**
   * Observations to draw as dots: a table with `time`. A cell may hold an array by region, or
   * there may be a `region` column. By default a fit's own data; false hides that.
   */
  data?: TableLike | false;
  /** The column of `data` to draw, or one for each variable. By default its only one, or by name. */
  observed?: string | Readonly<Record<string, string>>;
}

const KEYS = ["time", "group", "region", "state"];

const isNumbers = (value: unknown): value is ArrayLike<number | null> =>
  Array.isArray(value) || ArrayBuffer.isView(value);

/** The data that go with a figure's variables. */
export class Observations {
  /** The column that belongs to each variable. */
  readonly columns = new Map<string, string>();
  /** The column that belongs to no variable in particular, and so to any panel. */
  readonly shared: string | undefined;

  constructor(
    private readonly table: Table,
    observed: DataOptions["observed"],
    variables: readonly string[],
    /** Whether the user asked for data, so that finding none to draw is an error. */
    private readonly wanted: boolean,
  ) {
    requireColumn("data", table, "time");
    const candidates = table.columnNames((name) => {
      const cells = table.array(name) as unknown[];
      return (
        !KEYS.includes(nameKey(name)) &&
        cells.some((cell) => typeof cell === "number" || isNumbers(cell))
      );
    });
    if (typeof observed === "string") this.shared = requireColumn("data", table, observed);
    else if (observed !== undefined) {
      for (const [variable, name] of Object.entries(observed)) {
        this.columns.set(
          checkChoice("observed", variable, variables),
          requireColumn("data", table, name),
        );
      }
    } else {
      for (const variable of variables) {
        const name = matchName(candidates, variable);
        if (name) this.columns.set(variable, name);
      }
      if (this.columns.size > 0) return;
      if (candidates.length === 1) this.shared = candidates[0];
      else if (wanted)
        throw badArgument(
          "observed",
          `the column of 'data' to draw (${candidates.join(", ")})`,
          observed,
        );
    }
  }

  /** The times and values of one column, summed over the regions of `rows` as the model's are. */
  points(
    name: string,
    of: { variable: string; rows: readonly StateRow[]; whole: boolean; group: string },
    transform?: PathTransform,
  ): [number, number][] {
    const column = (key: string): unknown[] | undefined => {
      const found = findColumn(this.table, key);
      return found === undefined ? undefined : (this.table.array(found) as unknown[]);
    };
    const [times = [], cells = [], groups] = [column("time"), column(name), column("group")];
    const regions = cells.some(isNumbers) ? undefined : (column("region") ?? column("state"));
    const order = [...times.keys()].sort((a, b) => Number(times[a]) - Number(times[b]));
    const ours = order.filter(
      (i) => !groups || !of.group || [`${groups[i]}`, `Group ${groups[i]}`].includes(of.group),
    );
    const byRegion = of.rows[0].index !== null && (regions || cells.some(isNumbers));
    if (!byRegion && !of.whole) {
      if (!this.wanted) return [];
      throw new ArgumentError(
        `The column '${name}' of 'data' is not by region. Give an array in each cell, or a 'region' column.`,
      );
    }
    const sums = new Map<number, number>();
    for (const row of byRegion ? of.rows : [undefined]) {
      const next = accumulator(transform);
      const names =
        row && [row.index, regionName(of.variable, row)].map((key) => nameKey(`${key}`));
      for (const i of ours) {
        if (names && regions && !names.includes(nameKey(`${regions[i]}`))) continue;
        const [time, cell] = [times[i], cells[i]];
        const parts = !isNumbers(cell) ? [cell] : row ? [cell[row.index ?? 0]] : Array.from(cell);
        if (typeof time !== "number" || parts.some((part) => typeof (part ?? 0) !== "number")) {
          throw new ArgumentError(
            `'data' must hold numbers, but has ${describe(cell)} at time ${describe(time)}.`,
          );
        }
        const value = parts.reduce<number>(
          (sum, part) => sum + ((part as number | null) ?? NaN),
          0,
        );
        sums.set(time, (sums.get(time) ?? 0) + next(value));
      }
    }
    return [...sums].filter(([, value]) => !Number.isNaN(value));
  }
}

/** The observations that were given, or else those that a fit was made to. */
export function observationsOf(
  source: PathSource,
  { data, observed }: DataOptions,
  variables: readonly string[],
): Observations | undefined {
  if (data === false) return undefined;
  const table = data === undefined ? fittedData(source) : asTable("data", data);
  if (table) return new Observations(table, observed, variables, (data ?? observed) !== undefined);
  if (observed !== undefined)
    throw new ArgumentError("'observed' names a column of 'data', so give 'data' too.");
  return undefined;
}

function fittedData(source: PathSource): Table | undefined {
  if (!("filter" in source)) return undefined;
  const { table, name_time, name_group } = source.filter.data;
  const keys = new Map([
    [name_time, "time"],
    [name_group, "group"],
  ]);
  const kept = table.columnNames(
    (name) => keys.has(name) || !["time", "group"].includes(nameKey(name)),
  );
  return table.select(Object.fromEntries(kept.map((name) => [name, keys.get(name) ?? name])));
}
