/**
 * Trials that each succeed with chance 1 − exp(−hazard). Their hazards are spent from one
 * exponential allowance, and the trial that exhausts it succeeds. What is left of an exponential
 * is exponential again, so the trials are independent, yet only a success costs a draw.
 */
import { Binomials, chanceOf } from "./binomials.js";
import { exponential } from "./bits.js";

const allowance = new Float64Array(1);

/** At this hazard the chance rounds to 1. */
const CERTAIN = 40;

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

/** Successes among `trials` of one hazard, at a cost that follows their number. */
export function countStrikes(trials: number, hazard: number): number {
  if (!(hazard < CERTAIN)) return trials;
  let successes = 0;
  let left = allowance[0] - trials * hazard;
  while (left < 0) {
    successes++;
    trials = Math.min(trials - 1, (-left / hazard) | 0);
    left = exponential() - trials * hazard;
  }
  allowance[0] = left;
  return successes;
}

/** Hazards are tabulated on a grid: multiples of this unit, to four significant bits. */
const UNIT = 2 ** -22;
const grid = Float64Array.from({ length: 8 * 26 }, (_, law) =>
  law < 8 ? law * UNIT : (8 + (law % 8)) * 2 ** ((law >> 3) - 1) * UNIT,
);
let tables: Binomials | undefined;

/** From this many expected successes a table is quicker than the allowance. */
const WORTH_A_TABLE = 0.5;

/** Many groups of trials, each with a hazard of its own. */
export class HazardBatch {
  /** Each group's trials, which `run` replaces by those that are spared. */
  readonly trials: Int32Array;
  /** Each group's hazard, which `run` uses up. */
  readonly hazards: Float64Array;
  private readonly groups: Int32Array;
  private readonly laws: Int32Array;
  private readonly struck: Int32Array;
  private readonly tables = (tables ??= new Binomials(Array.from(grid, chanceOf)));

  constructor(capacity: number) {
    this.trials = new Int32Array(capacity);
    this.hazards = new Float64Array(capacity);
    this.groups = new Int32Array(capacity);
    this.laws = new Int32Array(capacity);
    this.struck = new Int32Array(capacity);
  }

  /**
   * Escaping a hazard is escaping each part of it in turn. So tables deal with parts that lie on
   * the grid, and the allowance deals with the small remainder.
   */
  run(count: number): void {
    const { trials, hazards, groups } = this;
    let listed = 0;
    for (let i = 0; i < count; i++) {
      if (!(hazards[i] < CERTAIN)) hazards[i] = CERTAIN;
      groups[listed] = i;
      listed += worthATable(trials[i], hazards[i]);
    }
    while (listed > 0) listed = this.strikeOnGrid(listed);
    for (let i = 0; (i = this.spendUntilStrike(i, count)) < count; i++) {
      trials[i] -= countStrikes(trials[i], hazards[i]);
    }
  }

  /** Passes over the groups that the allowance covers, and returns the first that it does not. */
  private spendUntilStrike(start: number, count: number): number {
    const { trials, hazards } = this;
    let left = allowance[0];
    let i = start;
    for (; i < count; i++) {
      const cost = trials[i] * hazards[i];
      if (cost > left) break;
      left -= cost;
    }
    allowance[0] = left;
    return i;
  }

  /** Deals with the leading part of each listed hazard, and lists those that need it again. */
  private strikeOnGrid(listed: number): number {
    const { trials, hazards, groups, laws, struck } = this;
    for (let j = 0; j < listed; j++) {
      const i = groups[j];
      const units = (hazards[i] / UNIT) | 0;
      const shift = 28 - Math.clz32(units | 8);
      laws[j] = 8 * shift + (units >> shift);
      hazards[i] -= grid[laws[j]];
      struck[j] = trials[i];
    }
    this.tables.drawAll(laws, struck, listed);
    let again = 0;
    for (let j = 0; j < listed; j++) {
      const i = groups[j];
      trials[i] -= struck[j];
      groups[again] = i;
      again += worthATable(trials[i], hazards[i]);
    }
    return again;
  }
}

/** 1 or 0, without a branch. With under 2^21 trials, it is 0 for any hazard below the grid. */
function worthATable(trials: number, hazard: number): number {
  return (0 - (((trials * hazard) / WORTH_A_TABLE) | 0)) >>> 31;
}
