import { checkInteger, checkOptions } from "../../base/check.js";
import { rng_create, type Rng } from "../../random/rng.js";
import { cowflu_fixed_inputs } from "../fixed-inputs.js";
import { cowflu_inputs } from "../inputs.js";
import { Total } from "../step/herds.js";
import { Stepper } from "../step/step.js";
import { US_STATES } from "./states.js";
import type { CowfluData } from "./us-data.js";
import { weeklyTable } from "./weekly.js";

/** Invented kinds of state: how many herds, the median cows in one, and its chance to ship. */
const FEW_SMALL_HERDS = { herds: 390, cows: 25, ships: 0.012 };
const MANY_SMALL_HERDS = { herds: 2700, cows: 45, ships: 0.015 };
const LARGE_HERDS = { herds: 580, cows: 480, ships: 0.12 };
const WITH_MANY = [
  "MICHIGAN",
  "MINNESOTA",
  "NEW YORK",
  "OHIO",
  "PENNSYLVANIA",
  "WISCONSIN",
  "IOWA",
];
const WITH_LARGE = [
  "ARIZONA",
  "CALIFORNIA",
  "COLORADO",
  "IDAHO",
  "NEW MEXICO",
  "TEXAS",
  "WASHINGTON",
];

const HERDS = 36_000;
const SIZE_SDLOG = 1.3;
const LARGEST_HERD = 10_000;
const SHARE_KEPT_IN_STATE = 0.6;
const DEFAULT_START_HERD = 26940;
const START_HERD_COWS = 1000;
const [FIRST_WEEK, LAST_WEEK] = [14, 58];

/**
 * A made-up national population of about 36,000 herds, in the form of `cowflu_us_data()`, for
 * working offline. Only the states' names are real. `outbreaks` is one run of the model.
 */
export function cowflu_synthetic_data(
  options: {
    /** Picks the population. Default 1. */
    seed?: number;
  } = {},
): CowfluData {
  const { seed = 1 } = checkOptions("cowflu_synthetic_data", options, ["seed"]);
  const rng = rng_create({ seed: checkInteger("seed", seed) });

  const kinds = US_STATES.map((state) => {
    if (WITH_LARGE.includes(state)) return LARGE_HERDS;
    return WITH_MANY.includes(state) ? MANY_SMALL_HERDS : FEW_SMALL_HERDS;
  });
  // Scaled so that the default first herd is in Texas, as it is in the published data.
  const texas = US_STATES.indexOf("TEXAS");
  const weights = kinds.map(({ herds }) => herds * rng.uniform(0.8, 1.2));
  const upToTexas = DEFAULT_START_HERD / (sum(weights.slice(0, texas)) + weights[texas] / 2);
  const left = HERDS - upToTexas * sum(weights.slice(0, texas + 1));
  const afterTexas = left / sum(weights.slice(texas + 1));
  const n_herds_per_region = weights.map((weight, state) =>
    Math.round(weight * (state <= texas ? upToTexas : afterTexas)),
  );
  const sizes = kinds.map(({ cows }, state) =>
    Array.from({ length: n_herds_per_region[state] }, () =>
      Math.min(LARGEST_HERD, Math.ceil(rng.log_normal(Math.log(cows), SIZE_SDLOG))),
    ).sort((a, b) => a - b),
  );

  const population = {
    states: [...US_STATES],
    n_herds_per_region,
    n_cows_per_herd: sizes.flat().with(DEFAULT_START_HERD - 1, START_HERD_COWS),
    p_region_export: kinds.map(({ ships }) => ships * rng.uniform(0.7, 1.3)),
    p_cow_export: kinds.map(() => rng.uniform(0.04, 0.05)),
    movement_matrix: inventMovement(sizes.map(sum), rng),
  };
  return { ...population, outbreaks: simulateOutbreaks(population, rng) };
}

/** Shipments that leave a state go to the others roughly in proportion to their cows. */
function inventMovement(cows: number[], rng: Rng): number[][] {
  return cows.map((_, source) => {
    const pull = cows.map((n, other) => (other === source ? 0 : n * rng.exponential_rate(1)));
    const scale = (1 - SHARE_KEPT_IN_STATE) / sum(pull);
    return pull.map((weight) => weight * scale).with(source, SHARE_KEPT_IN_STATE);
  });
}

function simulateOutbreaks(
  population: Omit<CowfluData, "outbreaks">,
  rng: Rng,
): CowfluData["outbreaks"] {
  const inputs = cowflu_fixed_inputs({ ...population, time_test: 19 });
  const rates = { alpha: 0.05, beta: 1.45, gamma: 1.4, sigma: 1.5, asc_rate: 0.8, dispersion: 1 };
  const stepper = new Stepper(cowflu_inputs({ ...rates, inputs }), 1);
  const { herds } = stepper;
  herds.words = new Int32Array(herds.layout.words);
  stepper.initial();
  const counts = Array.from({ length: LAST_WEEK }, (_, week) => {
    stepper.step(week, rng);
    return US_STATES.map((_, state) => herds.total(state, Total.newlyDeclared));
  });
  return weeklyTable({ firstWeek: FIRST_WEEK, counts: counts.slice(FIRST_WEEK - 1) }, US_STATES);
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
