import { badArgument } from "../../base/errors.js";

const DAY = 86_400;
const LONGEST_DURATION = 3650 * DAY;

export const HOLD_KEYWORDS = ["tonight", "midnight", "weekend"] as const;

/** Seconds, from a whole number of them or text such as "1d12h" or "90m". Null if it is neither. */
export function parseDuration(value: unknown): number | null {
  let seconds = typeof value === "number" ? value : NaN;
  if (typeof value === "string") {
    const parts = /^(?:(\d+)d)?(?:(\d+)h)?(?:(\d+)m)?(?:(\d+)s)?$/i.exec(value)?.slice(1) ?? [];
    const total = [DAY, 3600, 60, 1].reduce(
      (sum, unit, i) => sum + unit * Number(parts[i] ?? 0),
      0,
    );
    seconds = /^\d+$/.test(value) ? Number(value) : total;
  }
  return Number.isInteger(seconds) && seconds > 0 && seconds <= LONGEST_DURATION ? seconds : null;
}

/** A Date, or ISO text. Text with no zone is local time, and a bare date is its midnight. */
export function parseTime(value: unknown): Date | null {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? null : value;
  const parts =
    typeof value === "string" && /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d.*))?$/.exec(value);
  if (!parts) return null;
  // Date itself rolls 31 April over into May.
  if (new Date(parts[1]).getUTCDate() !== Number(parts[1].slice(-2))) return null;
  return parseTime(new Date(`${parts[1]}T${parts[2] ?? "00:00"}`));
}

/** When a hold of so many seconds, or until a keyword, ends. Null if it holds nothing up. */
export function resolveHold(hold: number | string, now: Date = new Date()): Date | null {
  if (typeof hold === "number") return new Date(now.getTime() + 1000 * hold);
  const hour = now.getHours();
  const at = (days: number, hours = 0): Date =>
    new Date(now.getFullYear(), now.getMonth(), now.getDate() + days, hours);
  if (hold === "tonight") return hour >= 3 && hour < 19 ? at(0, 19) : null;
  if (hold === "midnight") return hour >= 3 ? at(1) : null;
  return now.getDay() % 6 === 0 ? null : at(6 - now.getDay());
}

const UNITS: [RegExp, number][] = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hours?)$/, 3600],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, 7 * DAY],
];

/** A past moment in Unix seconds, from a time or an age such as 3600, "1h" or "10 days". */
export function parseMoment(name: string, value: unknown): number {
  const time = parseTime(value);
  if (time) return time.getTime() / 1000;
  const [, count, unit] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(String(value).toLowerCase()) ?? [];
  const scale = UNITS.find(([pattern]) => pattern.test(unit))?.[1] ?? NaN;
  const age = typeof value === "number" ? Math.abs(value) : Number(count) * scale;
  if (Number.isFinite(age)) return Date.now() / 1000 - age;
  throw badArgument(name, 'a date, a time, seconds ago, or text such as "1h" or "10 days"', value);
}
