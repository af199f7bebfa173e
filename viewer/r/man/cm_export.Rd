\name{cm_export}
\alias{cm_export}
\alias{cm_sites}
\title{Reports and the List of Sites}
\description{
\code{cm_export} asks a question and writes its result to a file. \code{cm_sites} lists the sites that
you may query.
}
\usage{
cm_export(analysis, out, ...)
cm_sites(...)
}
\arguments{
  \item{analysis}{A command's name, such as \code{"graph"}.}
  \item{out}{A file whose extension gives the format, such as \file{report.html} or \file{table.rtf}.}
  \item{...}{The scope and any other flags; see \link{cohortmap}.}
}
\value{
\code{cm_export} gives \code{out}, invisibly. \code{cm_sites} gives a data frame.
}
