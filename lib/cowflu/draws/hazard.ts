/**
 * Trials that each succeed with chance 1 − exp(−hazard). Their hazards are spent from one
 * exponential allowance, and the trial that exhausts it succeeds. What is left of an exponential
 * is exponential again, so the trials are independent, yet only a success costs a draw.
 */
import { Binomial, chanceOf } from "./binomial.js";
import { exponential } from "./exponential.js";

const allowance = new Float64Array(1);

/** Call after `seedBits`, so that nothing carries over from the previous step. */
export function resetAllowance(): void {
  allowance[0] = exponential();
}

/** One trial. */
export function strikes(hazard: number): boolean {
  if ((allowance[0] -= hazard) >= 0) return false;
  resetAllowance();
  return true;
}

/** Hazards are tabulated on a grid: multiples of this unit, to four significant bits. */
const UNIT = 2 ** -20;
/** At this hazard the chance rounds to 1. */
const CERTAIN = 40;
/** Above this many expected successes a table is quicker than the allowance. */
const WORTH_A_TABLE = 2;

const grid = new Array<Binomial | null>(8 * 32).fill(null);

/**
 * Successes among `trials` of one hazard. Escaping a hazard is escaping each part of it in turn,
 * so a table deals with the part on the grid, and the allowance with the small remainder.
 */
export function countStrikes(trials: number, hazard: number): number {
  let spared = trials;
  hazard = hazard < CERTAIN ? hazard : CERTAIN;
  while (spared * hazard > WORTH_A_TABLE && hazard >= UNIT) {
    const units = (hazard / UNIT) | 0;
    const shift = 28 - Math.clz32(units | 8);
    const leading = units >> shift;
    const part = (leading << shift) * UNIT;
    spared -= (grid[8 * shift + leading] ??= new Binomial(chanceOf(part))).draw(spared);
    hazard -= part;
  }

  let untried = spared;
  let left = allowance[0] - untried * hazard;
  while (left < 0) {
    spared--;
    untried = Math.min(untried - 1, (-left / hazard) | 0);
    left = exponential() - untried * hazard;
  }
  allowance[0] = left;
  return trials - spared;
}
