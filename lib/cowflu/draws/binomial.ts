import { binomial } from "../../random/samplers/binomial.js";
import { RECIPROCAL } from "../../random/samplers/inversion.js";
import { spareStream, uniform } from "./bits.js";

/** From this total hazard, walking up from 0 is slower than the library's sampler. */
const INVERSION_BELOW = 32;
/** The mass beyond this is far below the resolution of a draw. */
const LONGEST_WALK = 100;

const STEPS = 32;
const DECAY = Float64Array.from({ length: STEPS * 40 }, (_, i) => Math.exp(-i / STEPS));

/** Below the table's end, and yet so high that the chance rounds to 1. */
const CERTAIN = 39;

/** exp(−x) to 14 digits, for x from 0 to below 40. Unlike `Math.exp`, it needs no call. */
function decay(x: number): number {
  const step = (x * STEPS) | 0;
  const r = step / STEPS - x;
  const square = r * r;
  const rest = 1 / 24 + r * (1 / 120) + square * (1 / 720);
  return DECAY[step] * (1 + r + square * (1 / 2 + r * (1 / 6) + square * rest));
}

/** The draws of a batch that are not zero, and where the walk of each has come to. */
const BATCH = 256;
const walkers = new Int32Array(BATCH + 1);
const masses = new Float64Array(BATCH + 1);
const lefts = new Float64Array(BATCH + 1);
const odds = new Float64Array(BATCH + 1);
// An import is looked up at each use, where a private constant is compiled in.
const reciprocal = RECIPROCAL;

/**
 * Replaces each of the first `count` numbers of trials by its successes, where a trial has
 * chance 1 − exp(−hazard).
 */
export function drawWithHazards(trials: Int32Array, hazards: Float64Array, count: number): void {
  for (let start = 0; start < count; start += BATCH) {
    walk(trials, begin(trials, hazards, start, Math.min(count, start + BATCH)));
  }
}

/** Settles the draws that are large or zero, and lists the rest. */
function begin(trials: Int32Array, hazards: Float64Array, start: number, end: number): number {
  let listed = 0;
  for (let i = start; i < end; i++) {
    const n = trials[i];
    const hazard = hazards[i] < CERTAIN ? hazards[i] : CERTAIN;
    const escape = decay(hazard);
    const total = n * hazard;
    if (total >= INVERSION_BELOW) {
      trials[i] = binomial(spareStream(), n, 1 - escape);
      continue;
    }
    const left = (lefts[listed] = uniform() - (masses[listed] = decay(total)));
    odds[listed] = 1 / escape - 1;
    walkers[listed] = i;
    // 1 if the draw is past zero and 0 if not, without a branch.
    const walks = (left + 1) | 0;
    trials[i] = n & -walks;
    listed = (listed + walks) | 0;
  }
  return listed;
}

/** Inversion: adds up the chances of 1, 2, … successes until they pass the uniform draw. */
function walk(trials: Int32Array, listed: number): void {
  for (let j = 0; j < listed; j++) {
    const n = trials[walkers[j]];
    const most = Math.min(n, LONGEST_WALK);
    const each = odds[j];
    let mass = masses[j];
    let left = lefts[j];
    let k = 0;
    do left -= mass *= each * ((n - k) | 0) * reciprocal[(k = (k + 1) | 0)];
    while (left > 0 && k < most);
    trials[walkers[j]] = k;
  }
}
