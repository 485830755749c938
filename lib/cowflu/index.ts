export { cowflu_read_outbreaks, type CowfluReadOutbreaksOptions } from "./data/aphis.js";
export { cowflu_read_census } from "./data/census.js";
export type { UsdaFileOptions } from "./data/file-options.js";
export { cowflu_outbreak_data, type CowfluOutbreakDataOptions } from "./data/outbreak-data.js";
export { cowflu_posterior } from "./data/posterior.js";
export type { CowfluDataOptions } from "./data/published.js";
export { cowflu_synthetic_data } from "./data/synthetic.js";
export { cowflu_us_data, type CowfluData, type CowfluHerds } from "./data/us-data.js";
export type { CowfluDetection } from "./detection-shape.js";
export {
  cowflu_fixed_inputs,
  type CowfluFixedInputs,
  type CowfluFixedOptions,
  type CowfluLikelihood,
} from "./fixed-inputs.js";
export { cowflu_inputs, type CowfluInputs, type CowfluPars } from "./inputs.js";
export {
  herd_indices_in_region,
  herd_stats,
  region_stats,
  type CowfluPopulation,
  type HerdStats,
  type RegionStats,
} from "./look-ups.js";
export { cows, type CowfluModel } from "./model.js";
export type { CowfluVariable } from "./state.js";
