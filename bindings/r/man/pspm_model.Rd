\name{pspm_model}
\alias{pspm_model}
\alias{update.pspm_model}
\alias{print.pspm_model}
\alias{pspmc}
\title{Compile a Model}
\description{
  Reads and checks a model. Its machine code is made once, so that \code{\link{optim}} can call it
  thousands of times with other parameter values.
}
\usage{
pspm_model(file, parameters = NULL, scenario = NULL, text = NULL)
\method{update}{pspm_model}(object, parameters = NULL, scenario = object$scenario, ...)
\method{print}{pspm_model}(x, ...)
}
\arguments{
  \item{file}{A \file{.pspm} file, or the name of a shipped model. With \code{text}, it only names
    the model in messages, and locates the files that the text names.}
  \item{parameters}{A named vector or list of values that hold for every command.}
  \item{scenario}{The name of one of the model's sets of values.}
  \item{text}{The model itself, as one string or as lines.}
  \item{object, x}{A model.}
  \item{...}{Not used.}
}
\value{
  A model for \code{\link{pspm_run}} and the other commands. \code{update} gives one with other
  values that shares the compiled code. A model cannot be saved, or sent to a socket cluster: call
  \code{pspm_model} again there, and after you edit the file.
}
\section{Conditions}{
  An error has the class \code{pspm_error}, and one of \code{pspm_model_error},
  \code{pspm_usage_error}, \code{pspm_numerics_error} and \code{pspm_comparison_error}. Where it
  comes from the library, its \code{errors} is a data frame with the \code{message}, \code{hint},
  \code{code}, \code{file}, \code{line} and \code{column} of each fault. A warning has the class
  \code{pspm_warning}, and one such row as its \code{details}.
}
\examples{
daphnia <- pspm_model("daphnia", scenario = "stable")
richer <- update(daphnia, c(K = 1))
pspm_parameters(richer)

tryCatch(pspm_model(text = "output a = b"),
         pspm_model_error = function(e) e$errors[c("line", "column", "message")])
}
