const spell = (value: number, options: Intl.NumberFormatOptions): string =>
  value
    .toLocaleString("en-US", options)
    .replace(/^-(?=.*[1-9])/, "−")
    .replace(/^-/, "");

/** A number to so many significant digits, or to the unit if that gives more: 0.0633, 1,940. */
export function formatValue(value: number, digits = 3): string {
  if (value !== 0 && Math.abs(value) < 1e-4)
    return value.toExponential(digits - 1).replace(/^-/, "−");
  const isLong = Math.abs(value) >= 10 ** digits;
  return spell(value, isLong ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
}

/** A number in few characters: 0.93, 656, 12.3K. */
export function formatShort(value: number): string {
  return Math.abs(value) < 1e4
    ? formatValue(value, 2)
    : spell(value, { notation: "compact", maximumSignificantDigits: 3 });
}

/** A share as a percentage, which is 100% only if it is exactly that. */
export function formatPercent(share: number): string {
  return share > 0.99 && share < 1 ? ">99%" : `${formatValue(100 * share, 2)}%`;
}

/** A median and its interval, all to the precision that the interval's width warrants. */
export function formatInterval(median: number, low: number, high: number): string {
  const decimals = Math.max(0, 1 - Math.floor(Math.log10((high - low) / 4)));
  const isWhole = [median, low, high].every(Number.isInteger);
  const fixed = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const format = (value: number): string =>
    isWhole || decimals > 6 ? formatValue(value) : spell(value, fixed);
  return `${format(median)} (${format(low)} to ${format(high)})`;
}

/** The format of an axis from 0 to `reach`: "20K" throughout if it runs far, or else Plot's own. */
export function tickFormat(reach: number): ((value: number) => string) | undefined {
  if (reach >= 1e5)
    return (value) => spell(value, { notation: "compact", maximumSignificantDigits: 4 });
  return reach > 0 && reach < 1e-3 ? (value) => formatValue(value, 2) : undefined;
}
