import type { Stream } from "../stream.js";
import { standardExponential, standardNormal } from "./ziggurat.js";

/** A draw from Gamma(shape, 1), for shape > 0, by Marsaglia and Tsang (2000). */
export function standardGamma(stream: Stream, shape: number): number {
  if (shape < 1) return Math.exp(logGammaDraw(stream, shape));
  const d = shape - 1 / 3;
  const c = 1 / Math.sqrt(9 * d);
  for (;;) {
    const x = standardNormal(stream);
    const w = c * x;
    if (w <= -1) continue;
    // (1 + w)³ − 1, kept apart from the 1 so that a huge shape does not round it away.
    const excess = w * (3 + w * (3 + w));
    const u = stream.real();
    const square = x * x;
    if (
      u < 1 - 0.0331 * square * square ||
      Math.log(u) < 0.5 * square + d * (3 * Math.log1p(w) - excess)
    ) {
      return d * (1 + w) * (1 + w) * (1 + w);
    }
  }
}

/** Gamma(a) is Gamma(a + 1)·U^(1/a). On the log scale that survives a tiny shape. */
function logGammaDraw(stream: Stream, shape: number): number {
  return Math.log(standardGamma(stream, shape + 1)) - standardExponential(stream) / shape;
}

/** A draw from Beta(a, b), for a, b > 0. */
export function beta(stream: Stream, a: number, b: number): number {
  if (a >= 1 && b >= 1) {
    const x = standardGamma(stream, a);
    return 1 / (1 + standardGamma(stream, b) / x);
  }
  const logOdds = logGammaDraw(stream, a) - logGammaDraw(stream, b);
  // Shapes so small that both logs overflow leave all the mass at the two ends.
  if (Number.isNaN(logOdds)) return stream.real() < a / (a + b) ? 1 : 0;
  return 1 / (1 + Math.exp(-logOdds));
}
