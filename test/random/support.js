import { readFileSync } from "node:fs";

/** Values that R computed: see fixtures/make.R. */
export function fromR(name) {
  const text = readFileSync(new URL(`fixtures/${name}.json`, import.meta.url), "utf8");
  return JSON.parse(text, (_, value) => ({ Inf: Infinity, "-Inf": -Infinity })[value] ?? value);
}

/** A correct sampler's `misfit` is above this about three times in a million. */
export const MISFIT_LIMIT = 4.5;

/** Pearson's chi-squared, as a standard normal score by the Wilson–Hilferty transformation. */
export function misfit(counts, chances) {
  const n = counts.reduce((total, count) => total + count);
  let statistic = 0;
  chances.forEach((chance, i) => (statistic += (counts[i] - n * chance) ** 2 / (n * chance)));
  const df = chances.length - 1;
  return (Math.cbrt(statistic / df) - 1 + 2 / (9 * df)) / Math.sqrt(2 / (9 * df));
}

/** How many of `n` draws fall in each bin. A bin includes the cut at its upper end. */
export function histogram(n, draw, cuts) {
  const counts = new Array(cuts.length + 1).fill(0);
  for (let i = 0; i < n; i++) {
    const x = draw();
    if (!Number.isFinite(x)) throw new Error(`Drew ${x}.`);
    let low = 0;
    for (let high = cuts.length; low < high;) {
      const middle = (low + high) >> 1;
      if (x <= cuts[middle]) high = middle;
      else low = middle + 1;
    }
    counts[low]++;
  }
  return counts;
}

/** The misfit of `n` draws of a count, to a log density whose mass lies from `from` to `to`. */
export function countMisfit(n, draw, logDensity, [from, to]) {
  const [cuts, chances] = [[], []];
  const least = Math.max(20 / n, to - from > 2000 ? 0.005 : 0);
  let [pending, total] = [0, 0];
  for (let x = from; x <= to; x++) {
    pending += Math.exp(logDensity(x));
    if (pending < least || 1 - total - pending < least) continue;
    cuts.push(x);
    chances.push(pending);
    total += pending;
    pending = 0;
  }
  if (Math.abs(total + pending - 1) > 1e-8) throw new Error(`The mass is ${total + pending}.`);
  const checked = () => {
    const x = draw();
    if (Number.isInteger(x) && x >= from && x <= to) return x;
    throw new Error(`Drew ${x}.`);
  };
  return misfit(histogram(n, checked, cuts), [...chances, pending]);
}
