import { checkChoice } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { parseDate } from "../../table/cells/dates.js";

export interface ClockOptions {
  /** The date of time 0, such as "2023-12-18". With it, times are shown as dates. */
  start_date?: Date | string;
  /** What one unit of the model's time is. Default "day". */
  time_unit?: "day" | "week";
}

const DAY_MS = 86_400_000;

/** Turns the model's time into what a figure shows: a date if there is a start date. */
export function clockOf({
  start_date,
  time_unit = "day",
}: ClockOptions): (time: number) => number | Date {
  const days = checkChoice("time_unit", time_unit, ["day", "week"]) === "week" ? 7 : 1;
  if (start_date === undefined) return (time) => time;
  const isoDate = typeof start_date === "string" && /^\d{4}-/.test(start_date);
  const start =
    start_date instanceof Date
      ? start_date.getTime()
      : isoDate
        ? parseDate(start_date, "ymd")
        : NaN;
  if (start === undefined || Number.isNaN(start)) {
    throw badArgument("start_date", 'a Date, or text such as "2023-12-18"', start_date);
  }
  return (time) => new Date(start + time * days * DAY_MS);
}

/** "Week", "Day" or "Time". */
export function clockName({ time_unit }: ClockOptions): string {
  return time_unit ? { day: "Day", week: "Week" }[time_unit] : "Time";
}
