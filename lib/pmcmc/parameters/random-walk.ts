import { factorise, TOLERANCE, type Factors, type Matrix } from "./covariance.js";
import type { PmcmcParameter } from "./parameter.js";

export type Domain = Pick<PmcmcParameter, "min" | "max" | "integer">;

/** A proposed point. */
export interface Move {
  theta: number[];
  /** The log of the Hastings ratio: the density of the way back over that of the way here. */
  logHastings: number;
}

function roundHalfEven(x: number): number {
  const up = Math.round(x);
  return (up - x === 0.5 && up % 2 !== 0 ? up - 1 : up) + 0;
}

/** Where `x` lands between two mirrors, and whether it is then heading the other way. */
function reflect(x: number, min: number, max: number): [value: number, turned: boolean] {
  if (x >= min && x <= max) return [x, false];
  if (max === Infinity) return [2 * min - x, true];
  if (min === -Infinity) return [2 * max - x, true];
  const width = max - min;
  if (width === 0) return [min, false];
  const phase = (((x - min) % (2 * width)) + 2 * width) % (2 * width);
  const turned = phase > width;
  return [Math.min(max, min + (turned ? 2 * width - phase : phase)), turned];
}

/**
 * An integer's mirrors stand half a step outside its last values. On those values themselves they
 * would be reached half as often as they are left, and get half their due share of the samples.
 */
function confine(x: number, { min, max, integer }: Domain): [value: number, turned: boolean] {
  return integer
    ? reflect(roundHalfEven(x), Math.ceil(min) - 0.5, Math.floor(max) + 0.5)
    : reflect(x, min, max);
}

/** Multivariate normal steps, rounded where a parameter is whole and reflected at its bounds. */
export class RandomWalk {
  readonly #factors: Factors;

  constructor(
    private readonly domains: readonly Domain[],
    vcv: Matrix,
  ) {
    this.#factors = factorise(vcv);
  }

  /** `stretch` multiplies the standard deviations. */
  propose(from: readonly number[], normal: () => number, stretch = 1): Move {
    const { moving, sd, values, vectors } = this.#factors;
    const along = values.map((value) => normal() * (value > TOLERANCE ? Math.sqrt(value) : 0));
    const step = vectors.map((row) => row.reduce((sum, x, k) => sum + x * along[k], 0));

    const free = [...from];
    moving.forEach((i, a) => (free[i] += stretch * sd[a] * step[a]));
    const landed = free.map((x, i) => confine(x, this.domains[i]));
    const theta = landed.map(([value]) => value);
    if (!landed.some(([, turned]) => turned)) return { theta, logHastings: 0 };

    // The way back reverses the step, except in the parameters that turned. When steps are
    // correlated it is not as likely as the way here, so a reflected walk is not symmetric.
    const back = step.map((x, a) => (landed[moving[a]][1] ? x : -x));
    return { theta, logHastings: this.#logDensity(back) - this.#logDensity(step) };
  }

  /** Up to a constant, for a step in units of standard deviations. */
  #logDensity(step: readonly number[]): number {
    const { values, vectors } = this.#factors;
    let sum = 0;
    for (const [k, value] of values.entries()) {
      const along = step.reduce((total, x, a) => total + x * vectors[a][k], 0);
      if (value > TOLERANCE) sum -= (along * along) / (2 * value);
      else if (Math.abs(along) > TOLERANCE) return -Infinity;
    }
    return sum;
  }
}
