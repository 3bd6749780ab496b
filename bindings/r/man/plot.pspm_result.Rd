\name{plot.pspm_result}
\alias{plot.pspm_result}
\title{Plot a Result}
\description{
  Draws a panel for each column. Time courses and branches are lines, dashed where unstable, and
  other tables are points. For the picture that the command itself makes, give it
  \code{plot = "FILE.png"}.
}
\usage{
\method{plot}{pspm_result}(x, y = NULL, against = NULL, ...)
}
\arguments{
  \item{x}{A result of \code{\link{pspm_run}} or another command.}
  \item{y}{The names of the columns to draw; by default all that hold the model's numbers.}
  \item{against}{The name of the column on the horizontal axis; by default the first.}
  \item{...}{For \code{\link{plot.default}}, such as \code{log} or \code{xlim}.}
}
\value{\code{x}, invisibly.}
\examples{
course <- pspm_run(pspm_model("daphnia"), until = 100)
plot(course)
plot(course, "adults", against = "R")
}
