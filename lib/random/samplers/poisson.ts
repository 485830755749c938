import { logPoisson } from "../special.js";
import type { Stream } from "../stream.js";
import { INVERSION_BELOW, RECIPROCAL } from "./inversion.js";

/** A draw from Poisson(mean), for a finite mean ≥ 0. A mean of 0 takes no draw. */
export function poisson(stream: Stream, mean: number): number {
  if (mean >= INVERSION_BELOW) return byRejection(stream, mean);
  if (mean === 0) return 0;
  for (;;) {
    let u = stream.real();
    // e^−mean ≥ 1 − mean, so most draws of a rare event need no exponential.
    if (u <= 1 - mean) return 0;
    let mass = Math.exp(-mean);
    for (let k = 1; k < 128; k++) {
      if (u <= mass) return k - 1;
      u -= mass;
      mass *= mean * RECIPROCAL[k];
    }
  }
}

/** Hörmann's (1993) transformed rejection with squeeze, PTRS. Needs a mean of at least 10. */
function byRejection(stream: Stream, mean: number): number {
  const b = 0.931 + 2.53 * Math.sqrt(mean);
  const a = -0.059 + 0.02483 * b;
  const squeeze = 0.9277 - 3.6224 / (b - 2);
  for (;;) {
    const u = stream.real() - 0.5;
    const v = stream.real();
    const edge = 0.5 - Math.abs(u);
    const k = Math.floor(((2 * a) / edge + b) * u + mean + 0.43);
    if (edge >= 0.07 && v <= squeeze) return k;
    if (k < 0 || (edge < 0.013 && v > edge)) continue;
    const height = (v * (1.1239 + 1.1328 / (b - 3.4))) / (a / (edge * edge) + b);
    if (Math.log(height) <= logPoisson(k, mean)) return k;
  }
}
