\name{cm_compare}
\alias{cm_compare}
\alias{cm_survival}
\title{Table 1 and Survival Curves}
\description{
\code{cm_compare} gives the patients' characteristics side by side. \code{cm_survival} gives a curve
for each level of \code{by}, with a point at each multiple of \code{step}.
}
\usage{
cm_compare(by = NULL, columns = NULL, ...)
cm_survival(time, event, by = NULL, ...)
}
\arguments{
  \item{by}{The column whose levels part the patients; for \code{cm_bins}, the columns that make the bins.}
  \item{columns}{The names of the columns to give. By default, all.}
  \item{time}{The column of times.}
  \item{event}{A column of 1 for the event and 0 for censoring, or a condition such as \code{"status = 2"}.}
  \item{...}{The scope and any other flags; see \link{cohortmap}.}
}
\value{
A \link[=cm_part]{result} of numbers. In Table 1, the rows without a \code{stratum} are of all
patients; \code{\link{cm_export}} writes it as a journal prints it.
}
\examples{
if (nzchar(Sys.which("cohortmap"))) {
  cm_compare("case", c("age", "parity"), site = infert)
}
}
