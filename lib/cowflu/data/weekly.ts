import { checkInteger, checkString } from "../../base/check.js";
import { ArgumentError, badArgument } from "../../base/errors.js";
import { arquero } from "../../base/lazy.js";
import type { Table } from "../../base/tables.js";
import { findColumn, nameKey, requireColumn } from "../../table/columns.js";
import { describeUnknown, stateFinder } from "./states.js";

const DAY_MS = 86_400_000;
const WEEK_MS = 7 * DAY_MS;
/** A longer span than a century is a mistyped year. */
const MOST_WEEKS = 5300;
const DAIRY = "Dairy Milking Cows";

/** The Monday on which week 0 of the published model begins. */
const WEEK_ZERO = Date.UTC(2023, 11, 18);

/** Herds confirmed in consecutive weeks: `counts[week − firstWeek][state]`, null if missing. */
export interface WeeklyCounts {
  firstWeek: number;
  counts: (number | null)[][];
}

/** A Date, or a date spelt as 2024-03-25, in milliseconds. */
export function checkDate(name: string, value: unknown): number {
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.getTime();
  const time = typeof value === "string" ? Date.parse(value) : NaN;
  if (Number.isNaN(time) || isoDate(time) !== value) {
    throw badArgument(name, 'a Date, or a date spelt as "2024-03-25"', value);
  }
  return time;
}

function isoDate(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

/**
 * Counts by week, from a table of counts by date or from APHIS's rows, which are one herd each.
 * The weeks run from the first row's to that of `end`, or else the last row's.
 */
export function countByWeek(
  name: string,
  table: Table,
  states: readonly string[],
  { origin = WEEK_ZERO, end }: { origin?: number; end?: number },
): WeeklyCounts {
  if (!Array.isArray(states) || states.length === 0) {
    throw badArgument("states", "an array of the regions' names", states);
  }
  const find = stateFinder(states.map((state, i) => checkString(`states[${i}]`, state)));
  const weekOf = (time: number): number => Math.floor((time - origin) / WEEK_MS);
  const reports = readReports(name, table);
  const unknown = new Set(reports.map(({ state }) => state).filter((s) => find(s) === undefined));
  if (unknown.size > 0) {
    throw new ArgumentError(
      `'${name}' has ${describeUnknown([...unknown], states)} ` +
        "Correct or remove those rows, or add the state to 'states'.",
    );
  }

  const first = reports.reduce((least, { time }) => Math.min(least, time), Infinity);
  const last = end ?? reports.reduce((most, { time }) => Math.max(most, time), -Infinity);
  const firstWeek = weekOf(first);
  const weeks = weekOf(last) - firstWeek + 1;
  if (last < first) {
    throw badArgument(
      "end_date",
      `no earlier than the first report, ${isoDate(first)}`,
      isoDate(last),
    );
  }
  if (weeks > MOST_WEEKS) {
    throw new ArgumentError(
      `The dates of '${name}' run from ${isoDate(first)} to ${isoDate(last)}, which is over the ` +
        `limit of ${MOST_WEEKS} weeks. Look for a mistyped year.`,
    );
  }

  const counts = Array.from({ length: weeks }, () => states.map((): number | null => 0));
  for (const { time, state, herds } of reports) {
    if (time >= last + DAY_MS) continue;
    const week = counts[weekOf(time) - firstWeek];
    if (!week) continue;
    const sofar = week[find(state)!];
    week[find(state)!] = sofar === null || herds === null ? null : sofar + herds;
  }
  return { firstWeek, counts };
}

function readReports(
  name: string,
  table: Table,
): { time: number; state: unknown; herds: number | null }[] {
  if (table.numRows() === 0) throw new ArgumentError(`'${name}' has no rows of outbreaks.`);
  const counted = findColumn(table, "Positive_Tests");
  if (!counted && !findColumn(table, "Confirmed")) {
    throw new ArgumentError(
      `'${name}' needs the columns Week_Beginning (or Date), State and Positive_Tests, or else ` +
        `APHIS's Confirmed, State and Production. It has ${table.columnNames().join(", ")}.`,
    );
  }
  const date = counted
    ? (findColumn(table, "Date") ?? requireColumn(name, table, "Week_Beginning"))
    : requireColumn(name, table, "Confirmed");
  const state = requireColumn(name, table, "State");
  const production = counted ? undefined : requireColumn(name, table, "Production");

  const reports = (table.objects() as Record<string, unknown>[]).flatMap((row, i) => {
    const cell = (column: string): string => `${name}.${column}[${i}]`;
    if (production && nameKey(checkString(cell(production), row[production])) !== nameKey(DAIRY)) {
      return [];
    }
    const count = counted ? (row[counted] ?? null) : 1;
    const herds =
      counted && count !== null ? checkInteger(cell(counted), count, { min: 0 }) : count;
    const time = checkDate(cell(date), row[date]);
    return [{ time, state: row[state] ?? null, herds: herds as number | null }];
  });
  if (reports.length > 0) return reports;
  throw new ArgumentError(`'${name}' has no rows whose Production is "${DAIRY}".`);
}

/** The counts in the form of the published table, whose states are in lower case. */
export function weeklyTable({ firstWeek, counts }: WeeklyCounts, states: readonly string[]): Table {
  const monday = (week: number): Date => new Date(WEEK_ZERO + (firstWeek + week) * WEEK_MS);
  return arquero().table({
    Week_Beginning: counts.flatMap((_, week) => states.map(() => monday(week))),
    State: counts.flatMap(() => states.map((state) => state.toLowerCase())),
    Positive_Tests: counts.flat(),
  });
}
