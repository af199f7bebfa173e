\name{cm_relations}
\alias{cm_relations}
\alias{cm_bins}
\alias{cm_pca}
\title{Relationships Between Variables}
\description{
\code{cm_relations} scores every pair of variables, \code{cm_bins} counts patients in bins of
\code{widths}, and \code{cm_pca} finds principal components.
}
\usage{
cm_relations(attributes = NULL, ...)
cm_bins(by, ...)
cm_pca(attributes, ...)
}
\arguments{
  \item{attributes}{The names of the columns to use.}
  \item{by}{The column whose levels part the patients; for \code{cm_bins}, the columns that make the bins.}
  \item{...}{The scope and any other flags; see \link{cohortmap}.}
}
\value{
A \link[=cm_part]{result} with a row for each pair, bin or component. A bin that is not listed may
hold withheld patients.
}
\examples{
if (nzchar(Sys.which("cohortmap"))) {
  plot(cm_bins("waiting", widths = 10, site = faithful))
}
}
