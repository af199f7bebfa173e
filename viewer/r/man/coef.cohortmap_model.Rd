\name{coef.cohortmap_model}
\alias{coef.cohortmap_model}
\alias{confint.cohortmap_model}
\alias{vcov.cohortmap_model}
\title{A Model's Estimates}
\description{
The estimates, intervals and covariances of the model of all patients. Those of Cox's model and of logistic
regression are logarithms of ratios. A term that could not be estimated is absent, and a caveat says why.
}
\usage{
\method{coef}{cohortmap_model}(object, ...)
\method{confint}{cohortmap_model}(object, parm, level = 0.95, ...)
\method{vcov}{cohortmap_model}(object, ...)
}
\arguments{
  \item{object}{A result of \code{\link{cm_cox}}, \code{cm_logistic} or \code{cm_regression}.}
  \item{parm}{The terms' names or positions. By default, all.}
  \item{level}{Only 0.95.}
  \item{...}{Not used.}
}
\value{
A named vector, a matrix with two columns, and the matrix of covariances, which include the noise.
}
