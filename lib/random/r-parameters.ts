// R's spellings of parameters, shared by the draws (`rgamma`) and the densities (`dgamma`).
import { ArgumentError, badArgument } from "../base/errors.js";

/** One number for all, or one for each. */
export type Numbers = number | ArrayLike<number>;

/** Parameters of the uniform distribution. */
export interface UniformOptions<T = Numbers> {
  /** The lower end. Default 0. */
  min?: T;
  /** The upper end. Default 1. */
  max?: T;
}

/** Parameters of the normal distribution. */
export interface NormalOptions<T = Numbers> {
  /** The mean. Default 0. */
  mean?: T;
  /** The standard deviation. Default 1. */
  sd?: T;
}

/** Parameters of the log-normal distribution. */
export interface LogNormalOptions<T = Numbers> {
  /** The mean of the logarithm. Default 0. */
  meanlog?: T;
  /** The standard deviation of the logarithm. Default 1. */
  sdlog?: T;
}

/** The parameter of the exponential distribution. */
export interface RateOption<T = Numbers> {
  /** The rate. Default 1. */
  rate?: T;
}

/** The gamma distribution's rate or its scale. */
export interface GammaOptions<T = Numbers> extends RateOption<T> {
  /** 1/rate, in place of `rate`. */
  scale?: T;
}

/** The negative binomial distribution's `prob` or its `mu`. */
export interface NegativeBinomialOptions<T = Numbers> {
  /** The chance of success in each trial. */
  prob?: T;
  /** The mean, in place of `prob`. */
  mu?: T;
}

/** The beta-binomial distribution's `prob` and `rho`, or its `a` and `b`. */
export interface BetaBinomialOptions<T = Numbers> {
  /** The mean chance of success. */
  prob?: T;
  /** The correlation between trials, from 0 up to but not including 1. */
  rho?: T;
  /** The first shape of the beta distribution, in place of `prob` and `rho`. */
  a?: T;
  /** Its second shape. */
  b?: T;
}

/** Whether `options` holds the `first` set of names. It must hold exactly one set, and all of it. */
export function usesFirst<T extends object>(
  caller: string,
  options: T,
  first: readonly (keyof T & string)[],
  second: readonly (keyof T & string)[],
): boolean {
  const given = [...first, ...second].filter((name) => options[name] !== undefined).join(" and ");
  if (given === first.join(" and ")) return true;
  if (given === second.join(" and ")) return false;
  throw new ArgumentError(
    `${caller} needs either {${first.join(", ")}} or {${second.join(", ")}}, ` +
      `but got ${given || "neither"}.`,
  );
}

export function isVector(value: unknown): value is ArrayLike<number> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/** `count` values of `compute`, which is given each parameter's value at that position. */
export function elementwise(
  count: number,
  parameters: Record<string, unknown>,
  compute: (...values: number[]) => number,
): number[] {
  const columns = Object.entries(parameters).map(([name, value]) => {
    const column = isVector(value) ? value : [value as number];
    if (column.length === 1 || column.length === count) return column;
    throw badArgument(name, `one number or ${count} of them`, value);
  });
  const values = columns.map((column) => column[0]);
  const result: number[] = [];
  for (let i = 0; i < count; i++) {
    for (let j = 0; j < columns.length; j++) if (columns[j].length > 1) values[j] = columns[j][i];
    result.push(compute(...values));
  }
  return result;
}
