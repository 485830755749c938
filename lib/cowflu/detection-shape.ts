import { checkBoolean, checkNumber } from "../base/check.js";

/**
 * The shape of a herd's chance to declare an outbreak in one step, which is
 * 1 − exp(−(I/(N_scaling·N)^strength_scaling + I/I_scaling)·asc_rate·dt).
 */
export interface CowfluDetection {
  /** Use x/(1 + x^k)^(1/k) instead, where x = I/N·asc_rate·dt. Default false. */
  outbreak_detection_proportion_only?: boolean;
  /** The k of detection by proportion only. Default 10. */
  proportion_scaling?: number;
  /** Scales the herd's size. Default 0.7. */
  N_scaling?: number;
  /** The power of the scaled size. Default 0.95. */
  strength_scaling?: number;
  /** The infectious cows that add 1 to the rate, whatever the herd's size. Default 150. */
  I_scaling?: number;
}

export const DETECTION_OPTIONS = [
  "outbreak_detection_proportion_only",
  "proportion_scaling",
  "N_scaling",
  "strength_scaling",
  "I_scaling",
] as const;

/** Those of the detection options that are given. */
export function checkDetection(options: CowfluDetection): CowfluDetection {
  const given: CowfluDetection = {};
  for (const name of DETECTION_OPTIONS) {
    const value = options[name];
    if (value === undefined) continue;
    if (name === "outbreak_detection_proportion_only") given[name] = checkBoolean(name, value);
    else
      given[name] = checkNumber(
        name,
        value,
        name === "strength_scaling" ? { min: 0 } : { above: 0 },
      );
  }
  return given;
}
