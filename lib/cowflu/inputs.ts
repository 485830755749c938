import { checkNumber, checkOptions } from "../base/check.js";
import { display_symbol, summaryBundle, type MimeBundle } from "../base/display.js";
import { badArgument, describe } from "../base/errors.js";
import { registerPortable } from "../base/portable.js";
import { checkList, isList } from "./check-list.js";
import { DETECTION_OPTIONS, checkDetection, type CowfluDetection } from "./detection-shape.js";
import { CowfluFixedInputs, describeHerds } from "./fixed-inputs.js";
import { SAVED_VERSION, checkSavedVersion } from "./saved-version.js";

/** The parameters of `cows()`. A detection option given here overrides the one in `inputs`. */
export interface CowfluPars extends CowfluDetection {
  /** The weight of the region's other herds in the force of infection, against a herd's own. */
  alpha: number;
  /** Transmission within a herd, as a reproduction number. */
  beta: number;
  /** The rate from I to R. */
  gamma: number;
  /** The rate from E to I. */
  sigma: number;
  /** Scales the rate at which outbreaks are declared: one number, or one per region. */
  asc_rate: number | ArrayLike<number>;
  /** The size of the negative binomial in the incidence likelihood. */
  dispersion: number;
  /** The rate of births, and of deaths. Default 0. */
  mu?: number;
  /** The value of `cowflu_fixed_inputs`. */
  inputs: CowfluFixedInputs;
}

const OPTIONS = [
  "alpha",
  "beta",
  "gamma",
  "sigma",
  "asc_rate",
  "dispersion",
  "mu",
  ...DETECTION_OPTIONS,
  "inputs",
] as const;

/** Checked and frozen parameters. To vary one: `cowflu_inputs({...pars, beta: 2})`. */
export class CowfluInputs implements CowfluPars {
  readonly alpha: number;
  readonly beta: number;
  readonly gamma: number;
  readonly sigma: number;
  readonly asc_rate: number | readonly number[];
  readonly dispersion: number;
  readonly mu: number;
  declare readonly outbreak_detection_proportion_only?: boolean;
  declare readonly proportion_scaling?: number;
  declare readonly N_scaling?: number;
  declare readonly strength_scaling?: number;
  declare readonly I_scaling?: number;
  readonly inputs: CowfluFixedInputs;

  constructor(pars: CowfluPars) {
    const { asc_rate, mu = 0, inputs } = checkOptions("cowflu_inputs", pars, OPTIONS);
    if (!(inputs instanceof CowfluFixedInputs)) {
      throw badArgument("inputs", "the value of cowflu_fixed_inputs()", inputs);
    }
    const rate = { min: 0 };
    this.alpha = checkNumber("alpha", pars.alpha, rate);
    this.beta = checkNumber("beta", pars.beta, rate);
    this.gamma = checkNumber("gamma", pars.gamma, rate);
    this.sigma = checkNumber("sigma", pars.sigma, rate);
    this.asc_rate =
      isList(asc_rate) && asc_rate.length !== 1
        ? checkList("asc_rate", asc_rate, { ...rate, length: [inputs.n_regions, "region"] })
        : checkNumber("asc_rate", isList(asc_rate) ? asc_rate[0] : asc_rate, rate);
    this.dispersion = checkNumber("dispersion", pars.dispersion, { above: 0 });
    this.mu = checkNumber("mu", mu, rate);
    this.inputs = inputs;
    Object.freeze(Object.assign(this, checkDetection(pars)));
  }

  [display_symbol](): MimeBundle {
    const rows = Object.entries(this)
      .filter(([name]) => name !== "inputs")
      .map(([name, value]) => [name, describe(value)]);
    return summaryBundle(`cowflu parameters for ${describeHerds(this.inputs)}`, [], rows);
  }
}

/** The parameters as a plain record, which is how the engine holds them. */
export type ResolvedCowfluPars = Omit<CowfluInputs, typeof display_symbol>;

/** Checks the parameters of `cows()`. It shares `inputs`, so a fit can call it at every step. */
export function cowflu_inputs(pars: CowfluPars): CowfluInputs {
  return new CowfluInputs(pars);
}

registerPortable({
  name: "cowflu_inputs",
  module: import.meta.url,
  type: CowfluInputs,
  save: (pars: CowfluInputs) => ({ version: SAVED_VERSION, pars: { ...pars } }),
  load: (saved) => new CowfluInputs(checkSavedVersion(saved).pars),
});
