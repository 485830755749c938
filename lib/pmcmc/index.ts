export { adaptive_proposal_control, type AdaptiveProposalControl } from "./adaptive-control.js";
export { pmcmc_control, type PmcmcControl } from "./control.js";
export { pmcmc_diagnostics, type PmcmcDiagnostics } from "./diagnostics/convergence.js";
export { pmcmc_parameter, type PmcmcParameter } from "./parameters/parameter.js";
export { pmcmc_parameters, type PmcmcParameters } from "./parameters/parameters.js";
export { apply_parameter_skew } from "./parameters/skew.js";
export type { PmcmcFit } from "./fit/fit.js";
export type { PmcmcTrajectories } from "./fit/trajectories.js";
export { pmcmc_combine } from "./fit/combine.js";
export { pmcmc_sample, pmcmc_thin } from "./fit/select.js";
export { pmcmc_predict } from "./predict.js";
export { pmcmc } from "./pmcmc.js";
export { pmcmc_partial } from "./partial.js";
export {
  pmcmc_chains_cleanup,
  pmcmc_chains_collect,
  pmcmc_chains_prepare,
  pmcmc_chains_run,
} from "./chains.js";
