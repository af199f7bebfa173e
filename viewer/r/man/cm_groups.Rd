\name{cm_groups}
\alias{cm_groups}
\alias{predict.cohortmap_groups}
\alias{predict.cohortmap_graph}
\title{Saved Groups}
\description{
\code{cm_groups} reads saved groups. As \code{groups_from}, they give any analysis the column
\code{group}. \code{predict} places your own patients in them, and uses no network.
}
\usage{
cm_groups(x)
\method{predict}{cohortmap_groups}(object, newdata, ...)
\method{predict}{cohortmap_graph}(object, newdata, ...)
}
\arguments{
  \item{x}{A file of groups, or a result of \code{\link{cm_graph}} with \code{save}.}
  \item{object}{Saved groups, or such a result.}
  \item{newdata}{A data frame with the groups' attributes.}
  \item{...}{Further flags, such as \code{dictionary}.}
}
\value{
\code{predict} gives a factor with an element for each row. It is \code{NA} for a patient who lacks
an attribute, or has a level that the groups did not know.
}
\examples{
if (nzchar(Sys.which("cohortmap"))) {
  groups <- cm_graph(c("eruptions", "waiting"), groups = 2, site = faithful, save = tempfile())
  predict(groups, head(faithful))
}
}
