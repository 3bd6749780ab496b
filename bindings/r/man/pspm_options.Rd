\name{pspm_options}
\alias{pspm_options}
\title{List a Command's Options}
\description{
  The named arguments that \code{\link{pspm_run}} or another command takes, from the library's own
  table.
}
\usage{
pspm_options(command)
}
\arguments{
  \item{command}{A command of \command{pspmc}, such as \code{"run"}.}
}
\value{
  A data frame with a row for each option: its \code{keyword}, \code{type}, \code{placeholder} and
  \code{help}, the bounds \code{low} and \code{high} of a number, whether it \code{excludes_low}, and
  whether it \code{repeats}.
}
\examples{
pspm_options("sweep")[c("keyword", "help")]
}
