# Times monty's particle MCMC on dust2's compiled SIR: Rscript pmcmc.R DATA.csv PARTICLES STEPS DT.
# Prints the seconds.
args <- commandArgs(trailingOnly = TRUE)
filter <- dust2::dust_filter_create(
  dust2::dust_example("sir"), 0, read.csv(args[[1]]),
  n_particles = as.integer(args[[2]]), dt = as.numeric(args[[4]]), seed = 1
)
model <- dust2::dust_likelihood_monty(
  filter, monty::monty_packer(c("beta", "gamma")),
  domain = rbind(beta = c(0, 1), gamma = c(0, 1)), save_state = TRUE
)
sampler <- monty::monty_sampler_random_walk(matrix(c(8e-4, 6e-4, 6e-4, 6e-4), 2))
runner <- monty::monty_runner_serial(progress = FALSE)
run <- function(n) monty::monty_sample(model, sampler, n, initial = c(0.23, 0.08), runner = runner)
invisible(run(20))
cat(system.time(run(as.integer(args[[3]])))[["elapsed"]])
