# Times the R original. Reads a case as JSON from the file named first, and prints JSON.
arguments <- commandArgs(trailingOnly = TRUE)
case <- jsonlite::read_json(arguments[[1]], simplifyVector = TRUE)
original <- asNamespace("cowflu")

direct <- names(case$fixed) %in% names(formals(original$cowflu_fixed_inputs))
inputs <- c(do.call(original$cowflu_fixed_inputs, case$fixed[direct]), case$fixed[!direct])
pars <- c(inputs, case$pars)

if (is.null(case$data)) {
  work <- function() {
    system <- dust2::dust_system_create(original$cows(), pars, n_particles = case$n_particles,
                                        dt = case$dt, seed = case$seed, n_threads = case$n_threads)
    dust2::dust_system_set_state_initial(system)
    index <- dust2::dust_unpack_index(system)$I_region
    dust2::dust_system_simulate(system, case$times, index_state = index)
  }
} else {
  data <- data.frame(time = case$data$time)
  data$outbreak_detected <- I(lapply(case$data$outbreak_detected, as.numeric))
  work <- function() {
    filter <- dust2::dust_filter_create(original$cows(), 0, data, n_particles = case$n_particles,
                                        dt = case$dt, seed = case$seed, n_threads = case$n_threads)
    dust2::dust_likelihood_run(filter, pars)
  }
}

seconds <- system.time(work())[["elapsed"]]
status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
kilobytes <- as.numeric(gsub("\\D", "", grep("^VmHWM", status, value = TRUE)))
cat(jsonlite::toJSON(list(seconds = seconds, megabytes = c(kilobytes * 1024 / 1e6, NA)[[1]]),
                     auto_unbox = TRUE, na = "null"))
