\name{pspm_run}
\alias{pspm_run}
\alias{pspm_life}
\alias{pspm_rates}
\alias{pspm_demography}
\alias{pspm_equilibrium}
\alias{pspm_continue}
\alias{pspm_sweep}
\alias{pspm_evolve}
\alias{pspm_parameters}
\alias{pspm_check}
\alias{pspm_report}
\alias{pspm_command}
\alias{print.pspm_text}
\title{Simulate and Analyse a Model}
\description{
  \tabular{ll}{
    \code{pspm_run} \tab the time course, with a row at intervals of \code{every} up to \code{until} \cr
    \code{pspm_life} \tab one individual from birth to death \cr
    \code{pspm_rates} \tab every \code{let} and rate at the point \code{at} \cr
    \code{pspm_demography} \tab growth rate, R0 and generation time, or their \code{sensitivity} \cr
    \code{pspm_equilibrium} \tab a row for each equilibrium, with its stability \cr
    \code{pspm_continue} \tab the branches of equilibria along \code{vary} \cr
    \code{pspm_sweep} \tab a summary of a simulation for each value of \code{vary} \cr
    \code{pspm_evolve} \tab the singular strategies of a \code{trait} \cr
    \code{pspm_parameters} \tab the parameters with their values, units and ranges \cr
    \code{pspm_check} \tab a listing of what the model holds \cr
    \code{pspm_report} \tab the equations and parameters, as Markdown or with \code{format = "latex"} \cr
    \code{pspm_command} \tab any command by its name
  }
  Ctrl-C or Esc stops any of them.
}
\usage{
pspm_run(model, parameters = NULL, ...)
pspm_life(model, parameters = NULL, ...)
pspm_rates(model, parameters = NULL, ...)
pspm_demography(model, parameters = NULL, ...)
pspm_equilibrium(model, parameters = NULL, ...)
pspm_continue(model, parameters = NULL, ...)
pspm_sweep(model, parameters = NULL, ...)
pspm_evolve(model, parameters = NULL, ...)
pspm_parameters(model, parameters = NULL, ...)
pspm_check(model, parameters = NULL, ...)
pspm_report(model, parameters = NULL, ...)
pspm_command(model, command, parameters = NULL, ...)
}
\arguments{
  \item{model}{From \code{\link{pspm_model}}.}
  \item{parameters}{A named vector or list of values for this call.}
  \item{command}{A command of \command{pspmc}, such as \code{"run"}.}
  \item{...}{The options that \code{\link{pspm_options}} lists. They match the flags of the command line.}
}
\details{
  \tabular{ll}{
    \code{until = 100} \tab \samp{--until 100} \cr
    \code{verify = TRUE} \tab \samp{--verify}; its findings come as a message \cr
    \code{at = c(length = 2, R = 0.1)} \tab \samp{--at length=2,R=0.1} \cr
    \code{vary = list(K = c(0.01, 2))} \tab \samp{--vary K=0.01..2} \cr
    \code{vary = list(K = c(0.01, 2, 50))} \tab \samp{--vary K=0.01..2:50} \cr
    \code{plot = "cycles.png"} \tab \samp{--plot cycles.png} \cr
    \code{structure = TRUE} \tab that table, as the attribute \code{structure}
  }
}
\value{
  A data frame with the command's columns, their \code{units} as an attribute, and a
  \code{\link[=plot.pspm_result]{plot}} method. Empty cells and NaN are \code{NA}. \code{pspm_check}
  and \code{pspm_report} give one string. With \code{output = FILE} the result goes there instead.
}
\seealso{\code{\link{pspm_model}} for errors and warnings.}
\examples{
daphnia <- pspm_model("daphnia")
head(pspm_run(daphnia, c(K = 0.4), until = 50, every = 1))
pspm_equilibrium(daphnia, c(phi = 0.5))
pspm_rates(daphnia, at = c(length = 2, R = 0.1))
}
