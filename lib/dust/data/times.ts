// The rules on times and groups that `dust_data` and `dust_filter_data` share.
import { ArgumentError, badArgument, describe } from "../../base/errors.js";
import type { Table } from "../../base/tables.js";
import { TIME_TOLERANCE } from "../engine/clock.js";

/** What names a group in a column of data. */
export type GroupLabel = string | number;

/** A table's rows in the order in which it shows them, whether or not it is grouped. */
export function rowsOf(table: Table): Record<string, unknown>[] {
  return table.objects() as Record<string, unknown>[];
}

function refuseTime(column: string, expected: string, value: unknown, row: number): never {
  const fix = value instanceof Date ? " Turn dates into days or weeks since a start." : "";
  throw new ArgumentError(
    `The times in column '${column}' must be ${expected}, but row ${row} (counting from 0) ` +
      `has ${describe(value)}.${fix}`,
  );
}

/** The times of a column as exact whole numbers. */
export function wholeTimes(column: string, values: unknown[], allowNegative: boolean): number[] {
  const times = values.map((value, row) =>
    Number.isFinite(value)
      ? Math.round(value as number) + 0
      : refuseTime(column, "numbers", value, row),
  );
  const negative = allowNegative ? -1 : times.findIndex((time) => time < 0);
  if (negative >= 0) refuseTime(column, "non-negative", values[negative], negative);
  const off = times.findIndex(
    (time, row) => Math.abs(time - (values[row] as number)) > TIME_TOLERANCE,
  );
  if (off >= 0) refuseTime(column, "integers", values[off], off);
  return times;
}

export function firstRepeat<T>(values: readonly T[]): T | undefined {
  const seen = new Set<T>();
  return values.find((value) => seen.size === seen.add(value).size);
}

export function checkUnique(times: readonly number[], where: string, fix = ""): void {
  const repeat = firstRepeat(times);
  if (repeat === undefined) return;
  throw new ArgumentError(`Times must be unique, but ${repeat} is repeated ${where}.${fix}`);
}

/** The rows of each group, in the order of `levels`, or else in sorted order. */
export function splitGroups(
  column: string,
  labels: readonly unknown[],
  levels: readonly GroupLabel[] | undefined,
): Map<GroupLabel, number[]> {
  const kind = typeof labels[0] === "number" ? "number" : "string";
  const odd = labels.findIndex((label) => typeof label !== kind || Number.isNaN(label));
  if (odd >= 0) {
    throw new ArgumentError(
      `The groups in column '${column}' must be all text or all numbers, but row ${odd} ` +
        `(counting from 0) has ${describe(labels[odd])}.`,
    );
  }
  if (levels !== undefined && (!Array.isArray(levels) || firstRepeat(levels) !== undefined)) {
    throw badArgument("levels", "an array of distinct groups", levels);
  }
  // Sorting by code unit, not by locale, gives the same order on every machine.
  const order = levels ?? [...new Set(labels as GroupLabel[])].sort((a, b) => (a < b ? -1 : 1));
  const groups = new Map(order.map((level) => [level as GroupLabel, [] as number[]]));
  labels.forEach((label, row) => {
    const rows = groups.get(label as GroupLabel);
    if (!rows) throw badArgument("levels", `a list that includes ${describe(label)}`, levels);
    rows.push(row);
  });
  return groups;
}

/** The times that all groups have, in the one order that they all have them in. */
export function commonTimes(groups: Map<GroupLabel, number[]>, times: readonly number[]): number[] {
  const [[firstLabel, firstRows]] = groups;
  for (const [label, rows] of groups) {
    checkUnique(
      rows.map((row) => times[row]),
      `in group ${describe(label)}`,
    );
  }
  for (const [label, rows] of groups) {
    for (let i = 0; i < Math.max(rows.length, firstRows.length); i++) {
      const [own, other] = [times[rows[i]], times[firstRows[i]]];
      if (own === other) continue;
      const shown = (time?: number): string => (time === undefined ? "no row" : `time ${time}`);
      throw new ArgumentError(
        `All groups must have the same times in the same order, but ${describe(label)} has ` +
          `${shown(own)} where ${describe(firstLabel)} has ${shown(other)}. ` +
          "Fill a gap with a row of nulls.",
      );
    }
  }
  return firstRows.map((row) => times[row]);
}
