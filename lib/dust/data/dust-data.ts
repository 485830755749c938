import { checkOptions, checkString } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import { asTable, type Table } from "../../base/tables.js";
import { requireColumn } from "../../table/columns.js";
import {
  checkUnique,
  commonTimes,
  rowsOf,
  splitGroups,
  wholeTimes,
  type GroupLabel,
} from "./times.js";

/** One entry for each time: the time, and then a row for each group. */
export type DustData<Row extends object = Record<string, unknown>> = [
  time: number,
  ...rows: Row[],
][];

/** Options of `dust_data`. */
export interface DustDataOptions {
  /** The column of times, which are whole and not negative. Default "time". */
  name_time?: string;
  /** A number of copies of each row, or the column that tells groups apart. Default: one row. */
  multi?: number | string | null;
  /** The order of the groups in the column `multi`. Default: sorted. */
  levels?: readonly GroupLabel[];
}

const MOST_COPIES = 1e6;

/** Splits a table into `[time, row]` entries, in the table's own order, for a filter. */
export function dust_data<Row extends object = Record<string, unknown>>(
  object: Table | readonly Row[],
  options: DustDataOptions = {},
): DustData<Row> {
  checkOptions("dust_data", options, ["name_time", "multi", "levels"]);
  const { name_time = "time", levels } = options;
  const multi = options.multi ?? 1;
  const table = asTable("object", object);
  // An empty array of rows cannot say what columns it has.
  const column = (name: string): string =>
    Array.isArray(object) && object.length === 0 ? name : requireColumn("object", table, name);
  const timeColumn = column(checkString("name_time", name_time));
  const rows = rowsOf(table);
  const times = wholeTimes(
    timeColumn,
    rows.map((row) => row[timeColumn]),
    false,
  );

  if (typeof multi === "string") {
    const groupColumn = column(multi);
    const groups = splitGroups(
      groupColumn,
      rows.map((row) => row[groupColumn]),
      levels,
    );
    if (rows.length === 0) return [];
    const members = [...groups.values()];
    return commonTimes(groups, times).map((time, i) => [
      time,
      ...members.map((each) => rows[each[i]] as Row),
    ]);
  }
  if (!Number.isInteger(multi) || multi < 0 || multi > MOST_COPIES) {
    throw badArgument(
      "multi",
      `null, a column's name or a whole number from 0 to ${MOST_COPIES}`,
      multi,
    );
  }
  if (levels !== undefined) throw new ArgumentError("'levels' needs 'multi' to name a column.");
  checkUnique(
    times,
    `in column '${timeColumn}'`,
    " If the rows are groups, name their column in 'multi'.",
  );
  return rows.map((row, i) => [
    times[i],
    ...Array.from({ length: multi }, () => ({ ...row }) as Row),
  ]);
}
