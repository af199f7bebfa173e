\name{cm_part}
\alias{cm_part}
\alias{print.cohortmap}
\alias{summary.cohortmap}
\alias{plot.cohortmap}
\title{Results}
\description{
A result is a data frame in which a withheld value is \code{NA}. Its attributes are \code{sites}, a
data frame; \code{protection}, a list that site mode lacks; \code{caveats}; and \code{details}, the
program's whole JSON. A subset is a plain data frame.
}
\usage{
cm_part(x, name)
\method{print}{cohortmap}(x, digits = 4, ...)
\method{summary}{cohortmap}(object, ...)
\method{plot}{cohortmap}(x, ...)
}
\arguments{
  \item{x, object}{A result.}
  \item{name}{Another of its tables, such as \code{"edges"} or \code{"proportional_hazards"}.}
  \item{digits}{Significant digits.}
  \item{...}{For \code{plot}, arguments of \code{\link{plot.default}} such as \code{main}.}
}
\value{
\code{cm_part} gives a data frame. \code{summary} gives a list of the result, its overall
\code{figures}, its \code{tests}, its \code{sites} and its \code{methods} in sentences.
}
