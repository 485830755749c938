export { set_seed } from "./default-generator.js";
export { log_density, type Observed } from "./log-density.js";
export {
  dbeta,
  dbetabinom,
  dbinom,
  dexp,
  dgamma,
  dhyper,
  dlnorm,
  dnbinom,
  dnorm,
  dpois,
  dunif,
  pnorm,
  qnorm,
} from "./r-densities.js";
export {
  rbeta,
  rbetabinom,
  rbinom,
  rexp,
  rgamma,
  rhyper,
  rlnorm,
  rnbinom,
  rnorm,
  rpois,
  runif,
} from "./r-draws.js";
export { rng_create, type Rng, type RngOptions } from "./rng.js";
export type { Seed } from "./seed.js";
