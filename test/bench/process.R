# Prints the median seconds of a call in a new R process, and of one in a persistent process.
timed <- function(n, work) {
  work()
  median(replicate(n, {
    started <- Sys.time()
    work()
    as.numeric(Sys.time() - started, units = "secs")
  }))
}
add <- function(a, b) a + b
fresh <- timed(7, function() stopifnot(callr::r(add, list(1, 2)) == 3))
session <- callr::r_session$new()
persistent <- timed(40, function() stopifnot(session$run(add, list(1, 2)) == 3))
session$close()
cat(fresh, persistent)
