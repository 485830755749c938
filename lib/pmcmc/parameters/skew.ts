import { checkChoice, checkNumber, checkOptions } from "../../base/check.js";
import { badArgument } from "../../base/errors.js";
import { isList } from "./theta.js";

export interface ParameterSkewOptions {
  /**
   * "rotate" (the default) scales the bins along two straight lines, from 1/skew at bin 1, through
   * 1 at the pivot, to skew at the last bin. "uniform" uses skew from the pivot on, and 1/skew below.
   */
  skew_method?: "rotate" | "uniform";
  /** The bin to tilt about, from 1 to the last. It may be fractional. Default: half the bin count. */
  pivot_bin?: number | null;
}

/**
 * Tilts rates for waiting-time bins 0, 1, … towards the long waits (`skew` above 1) or away from
 * them. Bin 0 never changes, and two bins or fewer come back as they are.
 */
export function apply_parameter_skew(
  params: ArrayLike<number>,
  skew: number,
  options: ParameterSkewOptions = {},
): number[] {
  checkOptions("apply_parameter_skew", options, ["skew_method", "pivot_bin"]);
  if (!isList(params)) throw badArgument("params", "an array of rates, one for each bin", params);
  const rates = Array.from(params, (rate, bin) => checkNumber(`params[${bin}]`, rate));
  checkNumber("skew", skew, { above: 0 });
  const method = checkChoice("skew_method", options.skew_method ?? "rotate", ["rotate", "uniform"]);
  if (rates.length <= 2) return rates;

  const last = rates.length - 1;
  const pivot = checkNumber("pivot_bin", options.pivot_bin ?? rates.length / 2, {
    min: 1,
    max: last,
  });
  const multiplier = (bin: number): number => {
    if (method === "uniform") return bin >= pivot ? skew : 1 / skew;
    if (bin < pivot) return 1 + ((1 / skew - 1) * (pivot - bin)) / (pivot - 1);
    return bin === pivot ? 1 : 1 + ((skew - 1) * (bin - pivot)) / (last - pivot);
  };
  return rates.map((rate, bin) => (bin === 0 ? rate : rate * multiplier(bin)));
}
