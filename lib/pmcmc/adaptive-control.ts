import { checkBoolean, checkInteger, checkNumber, checkOptions } from "../base/check.js";
import { badArgument } from "../base/errors.js";

export interface AdaptiveProposalOptions {
  /** How many samples the declared proposal counts for against the chain's own. Default 1000. */
  initial_vcv_weight?: number;
  /** The first multiplier of the step size. Default 1. */
  initial_scaling?: number;
  /** How many steps that multiplier counts for. Default 5/(a(1 − a)), for a target a. */
  initial_scaling_weight?: number | null;
  /** The least multiplier. Default 0. */
  min_scaling?: number;
  /** How fast the multiplier moves. Default: chosen from the target and the parameter count. */
  scaling_increment?: number | null;
  /** Whether the multiplier moves on the log scale. Default true. */
  log_scaling_update?: boolean;
  /** The acceptance rate to aim for, as a share of what the likelihood's noise allows. Default 0.234. */
  acceptance_target?: number;
  /** The share of steps at which the oldest point is forgotten. Default 0.2. */
  forget_rate?: number;
  /** The last step at which a point is forgotten. Default Infinity. */
  forget_end?: number;
  /** The last step that adapts. Default: the end of burn-in for a particle filter, else Infinity. */
  adapt_end?: number;
  /** Steps before the multiplier starts to settle. Default 0. */
  pre_diminish?: number;
}

export type AdaptiveProposalControl = Readonly<Required<AdaptiveProposalOptions>>;

/** Settings for `pmcmc_control`'s `adaptive_proposal`, where the defaults will not do. */
export function adaptive_proposal_control(
  options: AdaptiveProposalOptions = {},
): AdaptiveProposalControl {
  const {
    initial_vcv_weight = 1000,
    initial_scaling = 1,
    initial_scaling_weight = null,
    min_scaling = 0,
    scaling_increment = null,
    log_scaling_update = true,
    acceptance_target = 0.234,
    forget_rate = 0.2,
    forget_end = Infinity,
    adapt_end = Infinity,
    pre_diminish = 0,
  } = checkOptions("adaptive_proposal_control", options, [
    "initial_vcv_weight",
    "initial_scaling",
    "initial_scaling_weight",
    "min_scaling",
    "scaling_increment",
    "log_scaling_update",
    "acceptance_target",
    "forget_rate",
    "forget_end",
    "adapt_end",
    "pre_diminish",
  ]);
  if (checkNumber("acceptance_target", acceptance_target, { above: 0 }) >= 1) {
    throw badArgument("acceptance_target", "below 1", acceptance_target);
  }
  if (checkNumber("forget_rate", forget_rate, { min: 0 }) >= 1) {
    throw badArgument("forget_rate", "below 1", forget_rate);
  }
  const positiveOrNull = (name: string, value: number | null): number | null =>
    value === null ? null : checkNumber(name, value, { above: 0 });
  const step = (name: string, value: number): number =>
    checkInteger(name, value, { min: 0, infinite: true });

  return Object.freeze({
    initial_vcv_weight: checkNumber("initial_vcv_weight", initial_vcv_weight, { min: 0 }),
    initial_scaling: checkNumber("initial_scaling", initial_scaling, { above: 0 }),
    initial_scaling_weight: positiveOrNull("initial_scaling_weight", initial_scaling_weight),
    min_scaling: checkNumber("min_scaling", min_scaling, { min: 0 }),
    scaling_increment: positiveOrNull("scaling_increment", scaling_increment),
    log_scaling_update: checkBoolean("log_scaling_update", log_scaling_update),
    acceptance_target,
    forget_rate,
    forget_end: step("forget_end", forget_end),
    adapt_end: step("adapt_end", adapt_end),
    pre_diminish: step("pre_diminish", pre_diminish),
  });
}
