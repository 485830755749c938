# Times dust2's compiled SIR filter: Rscript sir.R DATA.csv THREADS RUNS. Prints the median seconds.
args <- commandArgs(trailingOnly = TRUE)
filter <- dust2::dust_filter_create(
  dust2::dust_example("sir"), 0, read.csv(args[[1]]),
  n_particles = 1000, dt = 0.25, n_threads = as.integer(args[[2]]), seed = 1
)
time_one <- function() {
  started <- Sys.time()
  dust2::dust_likelihood_run(filter, list(beta = 0.25, gamma = 0.1))
  as.numeric(Sys.time() - started, units = "secs")
}
invisible(time_one())
cat(median(replicate(as.integer(args[[3]]), time_one())))
