import { checkInteger } from "../base/check.js";
import { badArgument } from "../base/errors.js";
import type { DataRow } from "../dust/model/generator.js";
import { log_density } from "../random/log-density.js";
import type { Rng } from "../random/rng.js";
import { isList } from "./check-list.js";
import type { CowfluFixedInputs } from "./fixed-inputs.js";
import { Total, type Herds } from "./step/herds.js";

/** The column of data that each likelihood reads. */
export const DATA_COLUMN = { incidence: "positive_tests", survival: "outbreak_detected" } as const;

/** One value per region, with `MISSING` for null. */
export type Observation = Int32Array;
export const MISSING = -1;

/** Keeps the mean above zero, so that an outbreak which a particle lacks is not impossible. */
const NOISE_RATE = 1e6;
const LOG_AGREES = Math.log1p(-1e-6);
const LOG_DISAGREES = Math.log(1e-6);

/** Checks a row of data. One with no value at all gives null. */
export function readObservation(row: DataRow, inputs: CowfluFixedInputs): Observation | null {
  const column = DATA_COLUMN[inputs.likelihood_choice];
  const cell = row[column];
  if (cell === null) return null;
  const values = typeof cell === "number" ? [cell] : cell;
  if (!isList(values) || values.length !== inputs.n_regions) {
    const expected = `an array of ${inputs.n_regions} values, one per region, in each row of data`;
    throw badArgument(column, expected, cell, "cowflu_outbreak_data makes such a table.");
  }
  const max = inputs.likelihood_choice === "survival" ? 1 : 2 ** 31 - 1;
  const observed = Int32Array.from(values, (value, region) =>
    value === null || value === undefined || Number.isNaN(value)
      ? MISSING
      : checkInteger(`${column}[${region}]`, typeof value === "boolean" ? +value : value, {
          min: 0,
          max,
        }),
  );
  return observed.every((value) => value === MISSING) ? null : observed;
}

/** New outbreaks by region are negative binomial about the particle's own. */
export function logIncidence(herds: Herds, observed: Observation, size: number, rng: Rng): number {
  let total = 0;
  for (let region = 0; region < observed.length; region++) {
    if (observed[region] === MISSING) continue;
    const mean = herds.total(region, Total.newlyDeclared) + rng.exponential_rate(NOISE_RATE);
    total += log_density.negative_binomial_mu(observed[region], size, mean);
  }
  return total;
}

/** Each region should have had an outbreak exactly if the data says that it has. */
export function logSurvival(declared: Uint8Array, observed: Observation): number {
  let total = 0;
  for (let region = 0; region < observed.length; region++) {
    if (observed[region] === MISSING) continue;
    total += declared[region] === observed[region] ? LOG_AGREES : LOG_DISAGREES;
  }
  return total;
}
