\name{pspm_simulator}
\alias{pspm_simulator}
\alias{pspm_set}
\alias{pspm_reset}
\alias{pspm_advance}
\alias{pspm_time}
\alias{pspm_state}
\alias{pspm_set_state}
\alias{print.pspm_simulator}
\title{Take a Run Forward Step by Step}
\description{
  A simulator is planned and compiled once, and changes in place. A call that refuses its input
  changes nothing. If the run itself fails or is interrupted, it goes on only after
  \code{pspm_reset} or \code{pspm_set_state}.
}
\usage{
pspm_simulator(model, parameters = NULL, ...)
pspm_set(simulator, parameters)
pspm_reset(simulator)
pspm_advance(simulator, times)
pspm_time(simulator)
pspm_state(simulator)
pspm_set_state(simulator, state)
\method{print}{pspm_simulator}(x, ...)
}
\arguments{
  \item{model}{A model from \code{\link{pspm_model}}.}
  \item{parameters}{A named vector or list of values. They hold from the present time on, and after
    \code{pspm_reset}, which goes back to time 0.}
  \item{...}{The options of \code{\link{pspm_run}} that choose the engine, its start and its
    accuracy, and \code{structure = TRUE}. \code{until} only guides the default settings.}
  \item{simulator, x}{A simulator.}
  \item{times}{Rising times, from the present one on.}
  \item{state}{A raw vector from \code{pspm_state}, or the contents of a file that \code{save} wrote.}
}
\value{
  \code{pspm_advance} gives a table like that of \code{\link{pspm_run}}, with a row for each time.
  \code{pspm_time} gives the time that the run has reached, and \code{pspm_state} the contents of a
  state file as a raw vector. The others give the simulator.
}
\examples{
pond <- pspm_simulator(pspm_model("daphnia"), until = 40)
before <- pspm_advance(pond, c(0, 5, 20))
pspm_set(pond, c(K = 0.4))
after <- pspm_advance(pond, 21:40)
}
