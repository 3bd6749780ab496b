\name{pspm_new}
\alias{pspm_new}
\alias{pspm_list}
\alias{pspm_explain}
\title{Start a Model, and Look Things Up}
\description{
  \code{pspm_new} writes a short, commented model or a copy of a shipped one, and never overwrites a
  file. \code{pspm_list} shows the shipped models and the standard library. \code{pspm_explain} says
  what the code of a message means.
}
\usage{
pspm_new(name, kind = NULL, from = NULL)
pspm_list(name = "")
pspm_explain(code)
}
\arguments{
  \item{name}{The file to make, with or without \file{.pspm}. For \code{pspm_list}, a shipped model
    or a part of the standard library, to get its text.}
  \item{kind}{\code{"continuous"}, which is the default, \code{"seasonal"} or \code{"ipm"}.}
  \item{from}{The name of a shipped model to copy instead.}
  \item{code}{As an error or a warning gives it.}
}
\value{\code{pspm_new} gives the file's path, invisibly. The others give one string.}
\examples{
file <- pspm_new(tempfile(), kind = "ipm")
pspm_demography(pspm_model(file))
pspm_list("growth")
}
