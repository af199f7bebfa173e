\name{cm_cox}
\alias{cm_cox}
\alias{cm_logistic}
\alias{cm_regression}
\title{Models of an Outcome}
\description{
Cox's model stratified by site, logistic regression, and least squares. The first two also take
\code{reference = c(sex = "F")}, \code{within} and \code{by_site = TRUE}, and set a factor's
levels against its first. \code{cm_regression} sets them against the first in the alphabet.
}
\usage{
cm_cox(time, event, attributes, ...)
cm_logistic(outcome, attributes, ...)
cm_regression(outcome, attributes, ...)
}
\arguments{
  \item{outcome}{The column to explain. For \code{cm_logistic} it has two values, or is a condition.}
  \item{attributes}{The names of the columns to use.}
  \item{time}{The column of times.}
  \item{event}{A column of 1 for the event and 0 for censoring, or a condition such as \code{"status = 2"}.}
  \item{...}{The scope and any other flags; see \link{cohortmap}.}
}
\value{
A \link[=cm_part]{result} with a row for each term. See also \code{\link{coef.cohortmap_model}}.
}
\examples{
if (nzchar(Sys.which("cohortmap"))) {
  fit <- cm_logistic("case", c("spontaneous", "induced"), site = infert)
  exp(confint(fit))
}
}
