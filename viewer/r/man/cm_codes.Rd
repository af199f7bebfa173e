\name{cm_codes}
\alias{cm_codes}
\alias{cm_paths}
\title{Codes and Paths}
\description{
\code{cm_codes} counts the uses of codes on their hierarchy. \code{cm_paths} follows a measurement
through time, as states that \code{cuts} divide.
}
\usage{
cm_codes(terminology, column = NULL, ...)
cm_paths(time, value, ...)
}
\arguments{
  \item{terminology}{\code{"icd9"}, \code{"icd10"}, one of the consortium's terminologies, or a file.}
  \item{column}{The columns of codes. With none, the terminology is listed.}
  \item{time}{The column of times.}
  \item{value}{The column of readings.}
  \item{...}{The scope and any other flags; see \link{cohortmap}.}
}
\value{
A \link[=cm_part]{result} with a row for each code, or for each period and state.
}
\examples{
if (nzchar(Sys.which("cohortmap"))) {
  cm_paths("Time", "weight", id = "Chick", cuts = 150, step = 7, periods = 3, local = ChickWeight)
}
}
