# One function for each of the program's commands.

ask <- function(command, options) {
  if (any(names(options) %in% c("out", "format", "json"))) {
    refuse("A result is a data frame. To write a file, use cm_export().")
  }
  in_folder(function(folder) {
    csv <- file.path(folder, "result.csv")
    answer <- run_json(words_for(command, c(options, out = csv), folder), folder)
    details <- blank_withheld(answer, isTRUE(answer[["protection"]][["floor"]] > 1))
    analysis <- if (is.null(details[["options"]])) command else "estimate"
    result <- new_result(main_frame(analysis, details, csv), analysis, details)
    if (analysis == "graph" && !is.null(options[["save"]])) {
      attr(result, "groups") <- cm_groups(options[["save"]])
    }
    result
  })
}

cm_export <- function(analysis, out, ...) {
  in_folder(function(folder) run(words_for(analysis, list(out = out, ...), folder), folder))
  invisible(out)
}

cm_sites <- function(...) {
  in_folder(function(folder) {
    records(run_json(words_for("sites", list(...), folder), folder)[["sites"]])
  })
}

cm_describe <- function(columns = NULL, ...) {
  ask("describe", list(columns = columns, ...))
}

cm_graph <- function(attributes, ...) {
  ask("graph", list(attributes = attributes, ...))
}

cm_stability <- function(groups_from, ...) {
  ask("stability", list(groups_from = groups_from, ...))
}

cm_compare <- function(by = NULL, columns = NULL, ...) {
  ask("compare", list(by = by, columns = columns, ...))
}

cm_survival <- function(time, event, by = NULL, ...) {
  ask("survival", list(time = time, event = event, by = by, ...))
}

cm_logistic <- function(outcome, attributes, ...) {
  ask("logistic", list(outcome = outcome, attributes = attributes, ...))
}

cm_cox <- function(time, event, attributes, ...) {
  ask("cox", list(time = time, event = event, attributes = attributes, ...))
}

cm_regression <- function(outcome, attributes, ...) {
  ask("regression", list(outcome = outcome, attributes = attributes, ...))
}

cm_codes <- function(terminology, column = NULL, ...) {
  ask("codes", list(terminology = terminology, column = column, ...))
}

cm_paths <- function(time, value, ...) {
  ask("paths", list(time = time, value = value, ...))
}

cm_relations <- function(attributes = NULL, ...) {
  ask("relations", list(attributes = attributes, ...))
}

cm_bins <- function(by, ...) {
  ask("bins", list(by = by, ...))
}

cm_pca <- function(attributes, ...) {
  ask("pca", list(attributes = attributes, ...))
}

cm_kmeans <- function(attributes, ...) {
  ask("kmeans", list(attributes = attributes, ...))
}

cm_som <- function(attributes, ...) {
  ask("som", list(attributes = attributes, ...))
}

cm_table <- function(local, columns = NULL, ...) {
  ask("table", list(local = local, columns = columns, ...))
}
