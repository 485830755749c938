import { logBinomial } from "../special.js";
import type { Stream } from "../stream.js";

/** Below this mean, walking up from 0 is quicker than setting up a rejection sampler. */
export const INVERSION_BELOW = 30;

/** 1/k, as far as a walk can go: the mass beyond is below 1e-36 at any mean that is inverted. */
export const RECIPROCAL = Float64Array.from({ length: 128 }, (_, k) => 1 / k);

/** A draw from Binomial(n, p), for whole n ≥ 0 and p in [0, 1]. A certain result takes no draw. */
export function binomial(stream: Stream, n: number, p: number): number {
  if (p > 0.5) return n - binomial(stream, n, 1 - p);
  const mean = n * p;
  if (mean >= INVERSION_BELOW) return byRejection(stream, n, p);
  if (mean === 0) return 0;
  for (;;) {
    const u = stream.real();
    // (1 − p)^n ≥ 1 − np, so most draws of a rare event need no power at all.
    if (mean < 0.25 && u <= 1 - mean) return 0;
    const odds = p / (1 - p);
    let mass = n < 4096 ? power(1 - p, n | 0) : Math.exp(n * Math.log1p(-p));
    // Four values at a time, counted and not branched on: a missed prediction costs more than they do.
    for (let k = 0, total = 0; k < 120; k += 4) {
      const left = (n - k) * odds;
      const mass1 = mass * (left * RECIPROCAL[k + 1]);
      const mass2 = mass1 * ((left - odds) * RECIPROCAL[k + 2]);
      const mass3 = mass2 * ((left - 2 * odds) * RECIPROCAL[k + 3]);
      const upTo0 = total + mass;
      const upTo1 = upTo0 + mass1;
      const upTo2 = upTo1 + mass2;
      total = upTo2 + mass3;
      if (u <= total) {
        const drawn = k + +(u > upTo0) + +(u > upTo1) + +(u > upTo2);
        if (drawn <= n) return drawn;
        break;
      }
      mass = mass3 * ((left - 3 * odds) * RECIPROCAL[k + 4]);
    }
    // Only rounding, about once in 1e13 draws, leaves u above the total mass.
  }
}

/** x^n by squaring. Arithmetic picks each factor, as the bits of n would defeat branch prediction. */
function power(x: number, n: number): number {
  let result = 1;
  for (; n !== 0; n >>= 1) {
    const bit = n & 1;
    result *= x * bit + (1 - bit);
    x *= x;
  }
  return result;
}

/** Hörmann's (1993) transformed rejection with squeeze, BTRS. Needs p ≤ ½ and np ≥ 10. */
function byRejection(stream: Stream, n: number, p: number): number {
  const sd = Math.sqrt(n * p * (1 - p));
  const b = 1.15 + 2.53 * sd;
  const a = -0.0873 + 0.0248 * b + 0.01 * p;
  const squeeze = 0.92 - 4.2 / b;
  for (;;) {
    const u = stream.real() - 0.5;
    const v = stream.real();
    const edge = 0.5 - Math.abs(u);
    const k = Math.floor(((2 * a) / edge + b) * u + n * p + 0.5);
    if (edge >= 0.07 && v <= squeeze) return k;
    if (k < 0 || k > n) continue;
    const height = (v * (2.83 + 5.1 / b) * sd) / (a / (edge * edge) + b);
    if (height <= massOverMode(k, n, p)) return k;
  }
}

function massOverMode(k: number, n: number, p: number): number {
  const mode = Math.floor((n + 1) * p);
  if (Math.abs(k - mode) > 64) {
    return Math.exp(logBinomial(k, n - k, p, 1 - p) - logBinomial(mode, n - mode, p, 1 - p));
  }
  const odds = p / (1 - p);
  let ratio = 1;
  for (let i = Math.min(k, mode), end = Math.max(k, mode); i < end; i++) {
    ratio *= (odds * (n - i)) / (i + 1);
  }
  return k > mode ? ratio : 1 / ratio;
}
