export { dust_data, type DustData, type DustDataOptions } from "./data/dust-data.js";
export {
  dust_filter_data,
  type FilterData,
  type FilterDataInput,
  type FilterDataOptions,
} from "./data/filter-data.js";
export { ModelError } from "./engine/failures.js";
export type { NoiseTrial } from "./filter/advice.js";
export type { DustFilter } from "./filter/filter.js";
export {
  dust_filter_create,
  dust_likelihood_last_ess,
  dust_likelihood_last_snapshots,
  dust_likelihood_last_state,
  dust_likelihood_last_trajectories,
  dust_likelihood_rng_state,
  dust_likelihood_run,
  dust_likelihood_set_rng_state,
  dust_unfilter_create,
} from "./filter/likelihood.js";
export { dust_likelihood_noise, type LikelihoodNoise, type NoiseOptions } from "./filter/noise.js";
export type { FilterOptions, LikelihoodOptions, UnfilterOptions } from "./filter/options.js";
export type { ModelContext, ModelDefinition } from "./model/definition.js";
export { dust_example } from "./model/examples.js";
export { dust_model } from "./model/flat-model.js";
export type { DustGenerator } from "./model/generator.js";
export type { StateIndex } from "./model/layout.js";
export type { ResultArray } from "./result-array.js";
export {
  dust_system_compare_data,
  dust_system_create,
  dust_system_run_to_time,
  dust_system_set_time,
  dust_system_simulate,
  dust_system_time,
  dust_system_update_pars,
  type SimulateOptions,
} from "./system/run.js";
export type { StateInput } from "./system/state-input.js";
export {
  dust_system_internals,
  dust_system_reorder,
  dust_system_rng_state,
  dust_system_set_rng_state,
  dust_system_set_state,
  dust_system_set_state_initial,
  dust_system_state,
  type StateSelection,
} from "./system/state.js";
export type { DustSystem, SystemOptions } from "./system/system.js";
export { dust_unpack_index, dust_unpack_state } from "./unpack.js";
