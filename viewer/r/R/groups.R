# Saved groups. The object holds the file's text, so it outlives the file.

cm_groups <- function(x) {
  if (inherits(x, "cohortmap_groups")) {
    return(x)
  }
  if (inherits(x, "cohortmap_graph")) {
    if (is.null(attr(x, "groups"))) refuse("These groups were not saved. Give cm_graph() `save`.")
    return(attr(x, "groups"))
  }
  if (!is.character(x) || length(x) != 1 || !utils::file_test("-f", x)) {
    refuse("`x` is neither a file nor a result of cm_graph().")
  }
  json <- paste(read_utf8(x), collapse = "\n")
  saved <- tryCatch(jsonlite::parse_json(json), error = function(error) NULL)
  if (!is.list(saved) || is.null(saved[["rule"]])) {
    refuse(x, " is not a file of groups as cm_graph() saves it.")
  }
  structure(
    list(names = unlist(saved$rule$names), descriptions = unlist(saved$descriptions), json = json),
    class = "cohortmap_groups"
  )
}

print.cohortmap_groups <- function(x, ...) {
  writeLines(paste0(x$names, ": ", x$descriptions))
  invisible(x)
}

predict.cohortmap_groups <- function(object, newdata, ...) {
  if (missing(newdata) || !is.data.frame(newdata)) {
    refuse("`newdata` must be a data frame. The sites' own patients never leave them.")
  }
  if (nrow(newdata) == 0) {
    return(factor(character(), object$names))
  }
  # The program would pass over a row without any value.
  newdata$cohortmap_row <- 1
  rows <- cm_table(newdata, "group", groups_from = object, ...)
  if (nrow(rows) != nrow(newdata)) {
    refuse("A filter or a roll-up changed the rows. Use cm_table() with `groups_from`.")
  }
  factor(as.character(rows$group), object$names)
}

predict.cohortmap_graph <- function(object, newdata, ...) predict(cm_groups(object), newdata, ...)
