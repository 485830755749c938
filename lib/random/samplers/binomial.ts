import { logBinomial } from "../special.js";
import type { Stream } from "../stream.js";
import { INVERSION_BELOW, RECIPROCAL } from "./inversion.js";
import { squeeze } from "./squeeze.js";

// V8 folds a constant into a module's code only if it is private to that module.
const inversionBelow = INVERSION_BELOW;
const reciprocal = RECIPROCAL;

/** Room for x^0 to x^3. */
const powers = Float64Array.of(1, 0, 0, 0);

/** V8 allocates an object for each fraction that is passed in a call, so `draw` finds p here. */
const chance = new Float64Array(1);

/** A draw from Binomial(n, p), for whole n ≥ 0 and p in [0, 1]. A certain result takes no draw. */
export function binomial(stream: Stream, n: number, p: number): number {
  chance[0] = p;
  return draw(stream, n);
}

/** It is in one piece so that V8 inlines the generator here, and a model's `update` into its loop. */
function draw(stream: Stream, n: number): number {
  const p = chance[0];
  if (p > 0.5) return n - binomial(stream, n, 1 - p);
  const mean = n * p;
  if (mean >= inversionBelow) return byRejection(stream, n, p);
  if (mean === 0) return 0;
  const u = stream.real();
  const known = squeeze(p, mean, u);
  if (known >= 0) return known;
  // (1 − p)^n ≥ 1 − np, so most draws of a rare event need no power at all.
  if (mean < 0.25 && u <= 1 - mean) return 0;

  // The mass at 0 is (1 − p)^n. Each base-4 digit of n looks up a factor, and is never branched on.
  let mass = n < 4096 ? 1 : Math.exp(n * Math.log1p(-p));
  for (let x = 1 - p, digits = n < 4096 ? n | 0 : 0; digits !== 0; digits >>= 2) {
    const square = x * x;
    powers[1] = x;
    powers[2] = square;
    powers[3] = square * x;
    mass *= powers[digits & 3];
    x = square * square;
  }

  // Four values at a time, counted and not branched on: a missed prediction costs more than they do.
  const odds = p / (1 - p);
  for (let k = 0, total = 0; k < 120; k += 4) {
    const left = (n - k) * odds;
    const ratio1 = left * reciprocal[k + 1];
    const ratio2 = ratio1 * ((left - odds) * reciprocal[k + 2]);
    const ratio3 = ratio2 * ((left - 2 * odds) * reciprocal[k + 3]);
    const upTo0 = total + mass;
    const upTo1 = upTo0 + mass * ratio1;
    const upTo2 = upTo1 + mass * ratio2;
    total = upTo2 + mass * ratio3;
    if (u <= total) {
      const drawn = k + +(u > upTo0) + +(u > upTo1) + +(u > upTo2);
      if (drawn <= n) return drawn;
      break;
    }
    mass *= ratio3 * ((left - 3 * odds) * reciprocal[k + 4]);
  }
  // Only rounding, about once in 1e13 draws, leaves u above the total mass.
  return binomial(stream, n, p);
}

/** Hörmann's (1993) transformed rejection with squeeze, BTRS. Needs p ≤ ½ and np ≥ 10. */
function byRejection(stream: Stream, n: number, p: number): number {
  const sd = Math.sqrt(n * p * (1 - p));
  const b = 1.15 + 2.53 * sd;
  const a = -0.0873 + 0.0248 * b + 0.01 * p;
  const sure = 0.92 - 4.2 / b;
  for (;;) {
    const u = stream.real() - 0.5;
    const v = stream.real();
    const edge = 0.5 - Math.abs(u);
    const k = Math.floor(((2 * a) / edge + b) * u + n * p + 0.5);
    if (edge >= 0.07 && v <= sure) return k;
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
