\name{cm_describe}
\alias{cm_describe}
\alias{cm_table}
\title{What the Sites Hold}
\description{
\code{cm_describe} gives each column's type, completeness and distribution. \code{cm_table} gives the
rows as the agent understands them, in site mode only.
}
\usage{
cm_describe(columns = NULL, ...)
cm_table(local, columns = NULL, ...)
}
\arguments{
  \item{columns}{The names of the columns to give. By default, all.}
  \item{local}{A data frame, a file or an agent's socket.}
  \item{...}{The scope and any other flags; see \link{cohortmap}.}
}
\value{
A \link[=cm_part]{result} with a row for each column and level, or for each patient.
}
\examples{
if (nzchar(Sys.which("cohortmap"))) {
  cm_describe(site = infert, split = 3)
}
}
