\name{cm_graph}
\alias{cm_graph}
\alias{cm_stability}
\alias{cm_kmeans}
\alias{cm_som}
\title{Groups of Similar Patients}
\description{
\code{cm_graph} finds groups in the graph of similar patients, and \code{save = FILE} keeps them.
\code{cm_stability} checks whether saved groups are real. \code{cm_kmeans} clusters patients around
their means, and \code{cm_som} lays them out on a self-organising map.
}
\usage{
cm_graph(attributes, ...)
cm_stability(groups_from, ...)
cm_kmeans(attributes, ...)
cm_som(attributes, ...)
}
\arguments{
  \item{attributes}{The names of the columns to use.}
  \item{groups_from}{Saved groups: a file, or what \code{\link{cm_groups}} gives.}
  \item{...}{The scope and any other flags; see \link{cohortmap}.}
}
\value{
A \link[=cm_part]{result} with a row for each group. The graph's \code{id} counts from 0, and the
names of saved groups from 1.
}
\examples{
if (nzchar(Sys.which("cohortmap"))) {
  groups <- cm_graph(c("eruptions", "waiting"), groups = 2, site = faithful)
  plot(groups)
  cm_part(groups, "edges")
}
}
