import { inspect } from "node:util";
import { checkOptions, checkString } from "../../base/check.js";
import { display_symbol, summaryBundle, type MimeBundle } from "../../base/display.js";
import { ArgumentError, badArgument, describe } from "../../base/errors.js";
import { registerPortable } from "../../base/portable.js";
import { asTable, type Table, type TableLike } from "../../base/tables.js";
import { findColumn, requireColumn } from "../../table/columns.js";
import type { DataRow } from "../model/generator.js";
import { isRecord } from "../model/values.js";
import type { DustData } from "./dust-data.js";
import {
  checkUnique,
  commonTimes,
  firstRepeat,
  rowsOf,
  splitGroups,
  wholeTimes,
  type GroupLabel,
} from "./times.js";

/** Data that is ready for a filter. Made by `dust_filter_data`. */
export class FilterData {
  /** The times, in increasing order. */
  readonly times: readonly number[];
  /** The groups, in the order that `pars` must follow; null if the data has none. */
  readonly groups: readonly GroupLabel[] | null;
  #table: Table | undefined;

  constructor(
    /** The rows, by time and then group. */
    readonly rows: readonly (readonly DataRow[])[],
    /** The column of times. */
    readonly name_time: string,
    /** The column of groups; null if there are none. */
    readonly name_group: string | null,
  ) {
    this.times = rows.map(([row]) => row[name_time] as number);
    this.groups = name_group === null ? null : rows[0].map((row) => row[name_group] as GroupLabel);
  }

  /** All the rows, sorted by time and then group. */
  get table(): Table {
    return (this.#table ??= asTable("data", this.rows.flat()));
  }

  [display_symbol](): MimeBundle {
    const { times, groups, rows } = this;
    return summaryBundle(
      "Data for a filter",
      [],
      [
        ["times", `${times.length}, from ${times[0]} to ${times.at(-1)}`],
        ["groups", groups ? describe(groups) : "none"],
        ["columns", Object.keys(rows[0][0]).join(", ")],
      ],
    );
  }

  [inspect.custom](): string {
    return this[display_symbol]()["text/plain"];
  }
}

/** Options of `dust_filter_data`. */
export interface FilterDataOptions {
  /** The column of whole-number times. Default "time". */
  time?: string;
  /** The column of groups: text, or 1, 2, 3 and so on. Default "group", if times repeat. */
  group?: string;
  /** The order of the groups. Default: sorted. */
  levels?: readonly GroupLabel[];
}

/** What a filter takes as data: a table, or what `dust_data` or `dust_filter_data` gave. */
export type FilterDataInput = TableLike | DustData<object> | FilterData;

function fromTable(table: Table, { time = "time", group, levels }: FilterDataOptions): FilterData {
  if (table.numRows() === 0) throw new ArgumentError("'data' must have at least one row.");
  const timeColumn = requireColumn("data", table, checkString("time", time));
  const given = rowsOf(table);
  const times = wholeTimes(
    timeColumn,
    given.map((row) => row[timeColumn]),
    true,
  );
  const rows = given.map((row, i) => ({ ...row, [timeColumn]: times[i] }));
  let groupColumn: string | undefined;
  if (group !== undefined || levels !== undefined) {
    groupColumn = requireColumn("data", table, checkString("group", group ?? "group"));
  } else if (firstRepeat(times) !== undefined) {
    groupColumn = findColumn(table, "group");
  }
  if (groupColumn === timeColumn) throw badArgument("group", "other than the time column", group);
  if (table.columnNames().every((name) => name === timeColumn || name === groupColumn)) {
    throw new ArgumentError(`'data' needs a column of observations beside '${timeColumn}'.`);
  }
  const byTime = (a: number, b: number): number => times[a] - times[b];
  if (groupColumn === undefined) {
    const fix = " If the rows are groups, name their column: dust_filter_data(data, {group}).";
    checkUnique(times, `in column '${timeColumn}'`, fix);
    const order = rows.map((_, i) => i).sort(byTime);
    return new FilterData(
      order.map((i) => [rows[i]]),
      timeColumn,
      null,
    );
  }
  const groups = splitGroups(
    groupColumn,
    given.map((row) => row[groupColumn]),
    levels,
  );
  const labels = [...groups.keys()];
  if (!levels && typeof labels[0] === "number" && labels.some((label, i) => label !== i + 1)) {
    const expected = `text, or the numbers 1 to ${labels.length}`;
    throw badArgument(groupColumn, expected, labels, "List other numbers in 'levels'.");
  }
  const members = [...groups.values()].map((each) => each.sort(byTime));
  const sorted = commonTimes(groups, times).map((_, i) => members.map((each) => rows[each[i]]));
  return new FilterData(sorted, timeColumn, groupColumn);
}

/** The column of text that `dust_data` split its groups by, if there is one. */
function groupColumnOf(entries: DustData<DataRow>): string | undefined {
  const [, ...first] = entries[0];
  return Object.keys(first[0]).find(
    (name) =>
      first.every((row) => typeof row[name] === "string") &&
      firstRepeat(first.map((row) => row[name])) === undefined &&
      entries.every(([, ...rows]) => rows.every((row, g) => row[name] === first[g][name])),
  );
}

function fromEntries(entries: DustData<DataRow>): FilterData {
  const { length } = entries[0];
  const isEntry = (entry: unknown): boolean =>
    Array.isArray(entry) && entry.length === length && entry.slice(1).every(isRecord);
  if (length < 2 || !entries.every(isEntry)) {
    throw badArgument("data", "[time, row, …] entries, each with as many rows", entries);
  }
  const times = wholeTimes(
    "time",
    entries.map(([time]) => time),
    true,
  );
  checkUnique(times, "in 'data'");
  const late = times.findIndex((time, i) => time < times[i - 1]);
  if (late > 0) {
    throw new ArgumentError(
      `The times in 'data' must be increasing, but ${times[late]} comes after ${times[late - 1]}. ` +
        "dust_data keeps the table's order, so sort the table by time first.",
    );
  }
  const named = length > 2 ? groupColumnOf(entries) : undefined;
  const numbered = length > 2 && named === undefined;
  const rows = entries.map(([, ...each], i) =>
    each.map((row, g) => ({ ...row, time: times[i], ...(numbered && { group: g + 1 }) })),
  );
  return new FilterData(rows, "time", numbered ? "group" : (named ?? null));
}

/** Checks data for a filter, and sorts it by time and then group. A cell may hold an array. */
export function dust_filter_data(
  data: FilterDataInput,
  options: FilterDataOptions = {},
): FilterData {
  checkOptions("dust_filter_data", options, ["time", "group", "levels"]);
  if (!(data instanceof FilterData || (Array.isArray(data) && Array.isArray(data[0])))) {
    return fromTable(asTable("data", data), options);
  }
  if (Object.values(options).some((value) => value !== undefined)) {
    throw new ArgumentError(
      "The options of dust_filter_data apply only to a table, and 'data' is already split by time.",
    );
  }
  return data instanceof FilterData ? data : fromEntries(data as DustData<DataRow>);
}

registerPortable({
  name: "FilterData",
  module: import.meta.url,
  type: FilterData,
  save: ({ rows, name_time, name_group }: FilterData) => ({ rows, name_time, name_group }),
  load: ({ rows, name_time, name_group }) => new FilterData(rows, name_time, name_group),
});
