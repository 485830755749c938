import { checkBoolean, checkNumber, checkOptions, checkString } from "../../base/check.js";
import { ArgumentError, badArgument, describe, messageOf } from "../../base/errors.js";

export interface PmcmcParameterOptions {
  /** The least value allowed. Proposals are reflected at it. Default −Infinity. */
  min?: number;
  /** The greatest value allowed. Proposals are reflected at it. Default Infinity. */
  max?: number;
  /** Whether it takes whole values only. Default false. */
  integer?: boolean;
  /** Another name for `integer`. */
  discrete?: boolean;
  /** The LOG of the prior density at a value. Default: flat between the bounds. */
  prior?: ((value: number) => number) | null;
  /** A typical value, as `mean()` reports it. Default: the initial value. */
  mean?: number | null;
}

/** One parameter to fit, as `pmcmc_parameter` makes it. */
export interface PmcmcParameter<Name extends string = string> {
  readonly name: Name;
  readonly initial: number;
  readonly min: number;
  readonly max: number;
  readonly integer: boolean;
  readonly prior: ((value: number) => number) | null;
  readonly mean: number;
}

function checkPrior(name: string, prior: (value: number) => number, initial: number): void {
  if (typeof prior !== "function") {
    throw badArgument("prior", "a function from a value to its log density", prior);
  }
  let density: unknown;
  try {
    density = prior(initial);
  } catch (cause) {
    throw new ArgumentError(
      `The prior of '${name}' failed at its initial value, ${initial}: ${messageOf(cause)}`,
      { cause },
    );
  }
  if (Number.isFinite(density)) return;
  throw new ArgumentError(
    `The prior of '${name}' gives ${describe(density)} at its initial value, ${initial}. ` +
      "It must return a finite log density there: mend the prior, or start elsewhere.",
  );
}

/** Declares one parameter to fit: its name, where chains start, its bounds and its prior. */
export function pmcmc_parameter<const Name extends string>(
  name: Name,
  initial: number,
  options: PmcmcParameterOptions = {},
): PmcmcParameter<Name> {
  checkString("name", name);
  checkOptions("pmcmc_parameter", options, ["min", "max", "integer", "discrete", "prior", "mean"]);
  const min = checkNumber(`${name}.min`, options.min ?? -Infinity, { infinite: true });
  const max = checkNumber(`${name}.max`, options.max ?? Infinity, { infinite: true, min });
  const bounds = { ...(min > -Infinity && { min }), ...(max < Infinity && { max }) };
  checkNumber(`${name}.initial`, initial, bounds);
  const mean = checkNumber(`${name}.mean`, options.mean ?? initial, bounds);

  const integer = checkBoolean("integer", options.integer ?? options.discrete ?? false);
  if (checkBoolean("discrete", options.discrete ?? integer) !== integer) {
    throw new ArgumentError(`'integer' and 'discrete' disagree for '${name}'. Give only one.`);
  }
  if (integer && Math.ceil(min) > max) {
    throw new ArgumentError(`'${name}' is an integer, but none lies from ${min} to ${max}.`);
  }

  const prior = options.prior ?? null;
  if (prior !== null) checkPrior(name, prior, initial);
  return Object.freeze({ name, initial, min, max, integer, prior, mean });
}
