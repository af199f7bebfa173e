# A data frame that knows where its figures came from.

enum_word <- function(name) tolower(sub(".*_", "", name))

new_result <- function(frame, analysis, details) {
  sites <- records(details[["sites"]])
  if (nrow(sites) > 0) sites$status <- enum_word(sites$status)
  protection <- details[["protection"]]
  if (!is.null(protection)) protection$kind <- enum_word(protection$kind)
  model <- if (analysis %in% c("cox", "logistic", "regression")) "cohortmap_model"
  structure(
    frame,
    class = c(paste0("cohortmap_", analysis), model, "cohortmap", "data.frame"),
    analysis = analysis,
    sites = sites,
    protection = if (!identical(protection$kind, "unspecified")) protection,
    caveats = as.character(unlist(c(protection$caveats, details[["notes"]]))),
    details = details
  )
}

cm_part <- function(x, name) {
  is_table <- function(items) {
    is.list(items) && is.null(names(items)) && !any(vapply(lapply(items, names), is.null, NA))
  }
  tables <- Filter(is_table, attr(x, "details"))
  if (!name %in% names(tables)) {
    refuse("There is no part \"", name, "\". There are: ", toString(names(tables)), ".")
  }
  records(tables[[name]])
}

origin <- function(x) {
  protection <- attr(x, "protection")
  if (attr(x, "details")$provenance$local) {
    return("Site mode: these figures passed no gate.")
  }
  if (is.null(protection)) {
    return("No site was asked.")
  }
  answered <- attr(x, "sites")$status %in% c("answered", "cached")
  paste0(
    sum(answered), " of ", length(answered), " sites. Protection: ", protection$kind, ".",
    if (protection$lowered) " Counts can be too low."
  )
}

as.data.frame.cohortmap <- function(x, ...) {
  attributes(x) <- list(names = names(x), row.names = attr(x, "row.names"), class = "data.frame")
  x
}

# A part of the table is no longer the result that the attributes describe.
`[.cohortmap` <- function(x, ...) as.data.frame(x)[...]

print.cohortmap <- function(x, digits = 4, ...) {
  frame <- as.data.frame(x)
  empty <- vapply(frame, function(column) is.character(column) && all(is.na(column)), NA)
  if (inherits(x, "cohortmap_model") && all(frame[["part"]] == "all")) {
    empty <- empty | names(frame) %in% c("part", "p_between")
  }
  print(frame[!empty & names(frame) != "caveat"], digits = digits, ...)
  marked <- if (attr(x, "analysis") != "table" && !all(is.na(frame[["caveat"]]))) {
    "The column `caveat` has notes on single rows."
  }
  writeLines(strwrap(c("", origin(x), attr(x, "caveats"), marked)))
  invisible(x)
}

summary.cohortmap <- function(object, ...) {
  details <- attr(object, "details")
  figures <- c("patients", "events", "variance_explained", "r_squared", "log_rank_p")
  tests <- intersect(c("proportional_hazards", "interactions", "heterogeneity"), names(details))
  structure(
    list(
      result = object,
      figures = unlist(details[intersect(figures, names(details))]),
      tests = lapply(Filter(length, details[tests]), records),
      sites = attr(object, "sites"),
      methods = as.character(c(details[["verdict"]], details[["methods"]]))
    ),
    class = "summary.cohortmap"
  )
}

print.summary.cohortmap <- function(x, digits = 4, ...) {
  for (name in names(x$figures)) {
    cat(chartr("_", " ", name), ": ", format(x$figures[[name]], digits = digits), "\n", sep = "")
  }
  print(x$result, digits = digits, ...)
  for (name in names(x$tests)) {
    cat("\nTests of ", chartr("_", " ", name), ":\n", sep = "")
    print(x$tests[[name]], digits = digits, row.names = FALSE)
  }
  if (nrow(x$sites) > 0) {
    cat("\n")
    print(x$sites[c("name", "status", "patients", "left_out", "reason")], row.names = FALSE)
  }
  writeLines(strwrap(c("", unique(unlist(x$sites$withheld)), x$methods)))
  invisible(x)
}
