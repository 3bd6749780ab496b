# A run that the caller takes forward. Unlike a model, it changes in place.

pspm_simulator <- function(model, parameters = NULL, ...) {
  job <- model_job(model, "run", parameters, list(...))
  on.exit(.Call(C_end_job, job))
  simulator <- structure(list(handle = .Call(C_new_simulator, job), warned = model$warned),
                         class = "pspm_simulator")
  pspm_set(simulator, NULL) # The first call compiles it, and reports any wrong option.
  simulator
}

handle_of <- function(simulator) {
  if (!inherits(simulator, "pspm_simulator")) {
    wrong_use("'simulator' must come from pspm_simulator()")
  }
  simulator$handle
}

pspm_set <- function(simulator, parameters) {
  values <- values_of(parameters)
  keys <- as.character(names(values))
  numbers <- as.double(Map(numbers_of, values, keys))
  finish(.Call(C_set_job, handle_of(simulator), keys, numbers), simulator$warned)
  invisible(simulator)
}

pspm_reset <- function(simulator) {
  finish(.Call(C_reset_job, handle_of(simulator)), simulator$warned)
  invisible(simulator)
}

pspm_advance <- function(simulator, times) {
  job <- .Call(C_advance_job, handle_of(simulator), numbers_of(times, "times"))
  as_result(finish(job, simulator$warned), "run")
}

pspm_time <- function(simulator) .Call(C_simulator_time, handle_of(simulator))

pspm_state <- function(simulator) {
  finish(.Call(C_state_job, handle_of(simulator)), simulator$warned)$bytes
}

pspm_set_state <- function(simulator, state) {
  if (!is.raw(state)) {
    wrong_use("'state' needs a raw vector, as from pspm_state() or readBin()")
  }
  finish(.Call(C_set_state_job, handle_of(simulator), state), simulator$warned)
  invisible(simulator)
}

print.pspm_simulator <- function(x, ...) {
  cat("A pspmc simulator at time", format(pspm_time(x)), "\n")
  invisible(x)
}
