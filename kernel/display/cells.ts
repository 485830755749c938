import { inspect } from "node:util";

const LONGEST_CELL = 60;
const SIGNIFICANT_DIGITS = 6;

function formatNumber(value: number): string {
  if (Number.isSafeInteger(value)) return String(value);
  if (Math.abs(value) >= 1e15) return Number(value.toPrecision(SIGNIFICANT_DIGITS)).toExponential();
  // Rounding must not reach the digits before the point.
  const digits = Math.max(SIGNIFICANT_DIGITS, String(Math.trunc(Math.abs(value))).length);
  return String(Number(value.toPrecision(digits)));
}

function formatDate(date: Date): string {
  if (Number.isNaN(date.getTime())) return "Invalid Date";
  return date.toISOString().replace("T00:00:00.000Z", "").replace(".000Z", "Z");
}

function format(value: unknown): string {
  if (value === null || value === undefined) return "NA";
  if (typeof value === "string") return value;
  if (typeof value === "number") return formatNumber(value);
  if (value instanceof Date) return formatDate(value);
  return inspect(value, { depth: 1, maxArrayLength: 5, breakLength: Infinity, compact: true });
}

/** One value as a table shows it: short, on one line, and with no control characters. */
export function formatCell(value: unknown): string {
  const points = [...format(value).slice(0, 2 * LONGEST_CELL + 2)];
  const text = points.length > LONGEST_CELL ? [...points.slice(0, LONGEST_CELL - 1), "…"] : points;
  return text.join("").replace(/\p{Cc}/gu, (control) => JSON.stringify(control).slice(1, -1));
}

/** The word for the type of a value that is not missing. */
export function typeOfCell(value: unknown): string {
  if (value instanceof Date) return "date";
  return Array.isArray(value) || ArrayBuffer.isView(value) ? "array" : typeof value;
}
