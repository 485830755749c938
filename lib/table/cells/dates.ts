/** The order of day, month and year in a date such as 01/02/03. */
export type DateOrder = "dmy" | "mdy" | "ymd";

const DAY_MS = 86_400_000;
const LONGEST_DATE = 64;

const MONTHS =
  "january february march april may june july august september october november december";
const MONTH_NUMBERS = new Map(
  MONTHS.split(" ").flatMap((name, i) =>
    [name, name.slice(0, 3)].map((word) => [word, i + 1] as const),
  ),
).set("sept", 9);

const TIME =
  /(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)? ?(?:Z|UTC|GMT)?(?:([+-])(\d\d):?(\d\d)?)?$/i;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?|[a-z]{3,9})\2(\d\d?)$/i;
const DAY_THEN_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?,?[-/ ]?(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(\d{4}|\d\d)$/i;
// With points and a short year, only padded parts tell a date from a version such as 1.2.10.
const ALL_DIGITS = /^(?!\d\.\d+\.\d\d$|\d+\.\d\.\d\d$)(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;

function midnight(yearText: string, monthText: string, dayText: string): number | undefined {
  // Two-digit years run from 1969 to 2068, as in R.
  const century = yearText.length > 2 ? 0 : Number(yearText) < 69 ? 2000 : 1900;
  const year = century + Number(yearText);
  const month = (MONTH_NUMBERS.get(monthText.toLowerCase()) ?? Number(monthText)) - 1;
  const day = Number(dayText);
  if (!(year >= 1000 && month >= 0 && month < 12 && day >= 1)) return undefined;
  const time = Date.UTC(year, month, day);
  return day <= 28 || time < Date.UTC(year, month + 1) ? time : undefined;
}

function parseDay(text: string, order: DateOrder): number | undefined {
  let parts: RegExpExecArray | null;
  if ((parts = YEAR_FIRST.exec(text))) return midnight(parts[1], parts[3], parts[4]);
  if ((parts = DAY_THEN_NAME.exec(text))) return midnight(parts[3], parts[2], parts[1]);
  if ((parts = NAME_THEN_DAY.exec(text))) return midnight(parts[3], parts[1], parts[2]);
  if (!(parts = ALL_DIGITS.exec(text))) return undefined;
  const [, first, , second, third] = parts;
  if (order === "ymd") return midnight(first, second, third);
  return order === "dmy" ? midnight(third, second, first) : midnight(third, first, second);
}

/** Milliseconds from midnight UTC, or NaN for a time that no clock shows. */
function timeOfDay(match: RegExpExecArray): number {
  const [, hours, minutes, seconds = "0", half, sign, zoneHours = 0, zoneMinutes = 0] = match;
  const second = Number(seconds.replace(",", "."));
  if (Number(hours) > (half ? 12 : 24) || Number(minutes) > 59 || second >= 61) return NaN;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  const zone = (sign === "-" ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return Math.round(1000 * (60 * (60 * hour + Number(minutes) - zone) + second));
}

/** The moment that `text` spells, in milliseconds. With no zone it is UTC, on every machine. */
export function parseDate(text: string, order: DateOrder): number | undefined {
  if (text.length < 6 || text.length > LONGEST_DATE) return undefined;
  const time = text.includes(":") ? TIME.exec(text) : null;
  const day = parseDay(text.slice(0, time?.index).replace(WEEKDAY, ""), order);
  const moment = (day ?? NaN) + (time ? timeOfDay(time) : 0);
  return Number.isNaN(moment) ? undefined : moment;
}

/** The date of a spreadsheet's count of days, which holds a 29 February 1900 that never was. */
export function fromSerial(days: number): Date | undefined {
  if (!(days >= 0 && days < 2_958_466)) return undefined;
  const zero = Date.UTC(1899, 11, days < 60 ? 31 : 30);
  return new Date(zero + Math.round(days * DAY_MS));
}

/** A date that is written as one number: 20240325, or a spreadsheet's 45376. */
export function numberAsDate(value: number): number | undefined {
  const parts = /^(\d{4})(\d\d)(\d\d)$/.exec(String(value));
  return parts ? midnight(parts[1], parts[2], parts[3]) : fromSerial(value)?.getTime();
}

/** ISO 8601, without the time when that is midnight UTC. */
export function formatDate(date: Date): string {
  return date.toISOString().replace(/T00:00:00\.000Z$|\.000(?=Z)/, "");
}
