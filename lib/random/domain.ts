// Checks on the parameters of distributions. They run at every draw, so each is one comparison
// that NaN fails, small enough to be inlined.
import { ArgumentError, describe } from "../base/errors.js";

export function refuse(
  distribution: string,
  name: string,
  expected: string,
  value: unknown,
): never {
  throw new ArgumentError(
    `'${name}' of the ${distribution} distribution must be ${expected}, but is ${describe(value)}.`,
  );
}

export function finite(distribution: string, name: string, value: number): void {
  if (!Number.isFinite(value)) refuse(distribution, name, "a finite number", value);
}

export function nonNegative(distribution: string, name: string, value: number): void {
  if (!(Number.isFinite(value) && value >= 0)) {
    refuse(distribution, name, "a finite number of at least 0", value);
  }
}

export function positive(distribution: string, name: string, value: number): void {
  if (!(Number.isFinite(value) && value > 0)) {
    refuse(distribution, name, "a finite number above 0", value);
  }
}

export function probability(distribution: string, name: string, value: number): void {
  if (!(typeof value === "number" && value >= 0 && value <= 1)) {
    refuse(distribution, name, "a number from 0 to 1", value);
  }
}

export function count(distribution: string, name: string, value: number): void {
  if (!(Number.isSafeInteger(value) && value >= 0)) {
    refuse(distribution, name, "a whole number from 0 to 2^53 − 1", value);
  }
}

/** A number of trials, which a model's arithmetic may have left a little off a whole number. */
export function trials(distribution: string, name: string, value: number): void {
  if (!(typeof value === "number" && value > -1.5e-8 && value < 2 ** 53)) {
    refuse(distribution, name, "a number from 0 to 2^53 − 1", value);
  }
}

export function interval(min: number, max: number): void {
  finite("uniform", "min", min);
  finite("uniform", "max", max);
  if (max < min) refuse("uniform", "max", `at least 'min' (${min})`, max);
}

export function urn(n1: number, n2: number, k: number): void {
  trials("hypergeometric", "n1", n1);
  trials("hypergeometric", "n2", n2);
  trials("hypergeometric", "k", k);
  if (k > n1 + n2) refuse("hypergeometric", "k", `at most the number of balls (${n1 + n2})`, k);
}

/** The mean of a negative binomial that is given by `prob`. */
export function negativeBinomialMean(size: number, prob: number): number {
  positive("negative binomial", "size", size);
  if (!(typeof prob === "number" && prob > 0 && prob <= 1)) {
    refuse("negative binomial", "prob", "above 0 and at most 1", prob);
  }
  return (size * (1 - prob)) / prob;
}

/** a + b, for a beta-binomial that is given by `prob` and `rho`. It is infinite when rho is 0. */
export function betaBinomialWeight(prob: number, rho: number): number {
  probability("beta-binomial", "prob", prob);
  if (!(typeof rho === "number" && rho >= 0 && rho < 1)) {
    refuse("beta-binomial", "rho", "at least 0 and below 1", rho);
  }
  return 1 / rho - 1;
}
