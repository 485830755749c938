import { logHypergeometric } from "../special.js";
import type { Stream } from "../stream.js";
import { INVERSION_BELOW } from "./inversion.js";

/** The white balls among k drawn from n1 white and n2 black, for whole numbers with k ≤ n1 + n2. */
export function hypergeometric(stream: Stream, n1: number, n2: number, k: number): number {
  const n = n1 + n2;
  // Counting the rarer colour, in the smaller of the sample and the rest, starts the support at 0.
  if (n1 > n2) return k - hypergeometric(stream, n2, n1, k);
  if (2 * k > n) return n1 - hypergeometric(stream, n1, n2, n - k);
  if (n1 === 0 || k === 0) return 0;
  return (k * n1) / n < INVERSION_BELOW
    ? byInversion(stream, n1, n2, k)
    : byRatioOfUniforms(stream, n1, n2, k);
}

function chanceOfNone(n1: number, n2: number, k: number): number {
  const fewer = Math.min(n1, k);
  if (fewer > 64) return Math.exp(logHypergeometric(0, n1, n2, k));
  const n = n1 + n2;
  const more = Math.max(n1, k);
  let chance = 1;
  for (let i = 0; i < fewer; i++) chance *= (n - more - i) / (n - i);
  return chance;
}

function byInversion(stream: Stream, n1: number, n2: number, k: number): number {
  const none = chanceOfNone(n1, n2, k);
  for (;;) {
    let u = stream.real();
    for (let x = 0, mass = none; mass > 0; x++) {
      if (u <= mass) return x;
      u -= mass;
      mass *= ((n1 - x) * (k - x)) / ((x + 1) * (n2 - k + x + 1));
    }
  }
}

/** Stadlober's (1990) ratio of uniforms, HRUA. */
function byRatioOfUniforms(stream: Stream, n1: number, n2: number, k: number): number {
  const n = n1 + n2;
  const mean = (k * n1) / n;
  const variance = mean * (n2 / n) * ((n - k) / (n - 1));
  const width = Math.sqrt((8 / Math.E) * (variance + 0.5)) + 3 - Math.sqrt(12 / Math.E);
  const peak = logHypergeometric(Math.floor(((k + 1) * (n1 + 1)) / (n + 2)), n1, n2, k);
  for (;;) {
    const u = stream.real();
    const x = Math.floor(mean + 0.5 + (width * (stream.real() - 0.5)) / u);
    if (x < 0 || x > n1 || x > k) continue;
    if (2 * Math.log(u) <= logHypergeometric(x, n1, n2, k) - peak) return x;
  }
}
