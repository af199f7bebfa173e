\name{cohortmap-package}
\alias{cohortmap-package}
\alias{cohortmap}
\docType{package}
\title{Analyse the Patients of Many Hospitals}
\description{
Each function \code{cm_NAME} runs the command \code{cohortmap NAME}, which does all the statistics.
The program must be on the \env{PATH}, or in the folder \env{COHORTMAP_BIN}.
}
\section{Scope}{
A question goes to the consortium of the saved \code{cohortmap login}, or of \env{COHORTMAP_TOKEN},
unless it has one of these:
\describe{
  \item{\code{site}}{A throwaway consortium: a data frame, files, or a list of either. A list's names
    name its data frames. \code{split}, \code{split_by}, \code{exact} and \code{min_cell} apply here.}
  \item{\code{local}}{Site mode, on one data frame or file: patient rows, and no protection.}
}
A data frame is written to a private temporary folder for the length of the call. Its factors are
categories, and the other columns are typed as in any CSV file.
}
\section{Flags}{
Every flag of \code{cohortmap NAME --help} is an argument, with \code{_} for \code{-}, as in
\code{where = "age >= 65"}, \code{require_all = TRUE} and
\code{derive = c(bmi = "weight / height ^ 2")}. With \code{estimate = TRUE}, a private question gives
its price and spends nothing. Put a single name that has a comma in \code{list()}.
}
\section{Conditions}{
Warnings have the class \code{cohortmap_warning}, and errors \code{cohortmap_error}. An error in the
question or its data is also a \code{cohortmap_input_error}.
}
\seealso{
\code{\link{cm_describe}}, \code{\link{cm_graph}}, \code{\link{cm_compare}}, \code{\link{cm_cox}},
\code{\link{cm_relations}}, \code{\link{cm_codes}}, \code{\link{cm_part}}
}
