# Lays out the program's CSV and JSON as data frames.

text_columns <- list(
  codes = c("code", "parent", "label"),
  cox = c("part", "name", "term", "reference"),
  describe = c("name", "type", "level", "unit"),
  graph = "description",
  kmeans = c("cluster", "description"),
  logistic = c("part", "name", "term", "reference"),
  paths = c("starts_at", "state"),
  regression = "term",
  relations = c("x", "y", "reason"),
  som = c("unit", "description"),
  stability = c("group", "verdict"),
  survival = "curve"
)

# One field of each item: a vector with NA where it is absent, or a list if it is repeated.
field_of <- function(items, field) {
  cells <- lapply(items, `[[`, field)
  if (any(vapply(cells, is.list, NA))) {
    return(lapply(cells, function(cell) if (any(vapply(cell, is.list, NA))) cell else unlist(cell)))
  }
  unlist(replace(cells, lengths(cells) == 0, NA))
}

records <- function(items, fields = unique(unlist(lapply(items, names)))) {
  list2DF(sapply(fields, field_of, items = items, simplify = FALSE), length(items))
}

from_csv <- function(path, analysis, details) {
  frame <- utils::read.csv(
    path,
    colClasses = "character", na.strings = "", check.names = FALSE, encoding = "UTF-8"
  )
  # The apostrophe keeps spreadsheets from taking text for a formula.
  unguard <- function(text) sub("^'(?=[ \n]*[-=+@\t\r])", "", text, perl = TRUE)
  names(frame) <- unguard(names(frame))
  text <- c("caveat", text_columns[[analysis]])
  if (analysis == "bins") {
    text <- c(text, field_of(Filter(function(axis) length(axis$levels) > 0, details$by), "name"))
  }
  frame[] <- Map(function(cells, name) {
    if (name %in% text) unguard(cells) else as.numeric(sub("^<.*", "", cells))
  }, frame, names(frame))
  if (isTRUE(details[["protection"]][["floor"]] > 1)) {
    for (name in intersect(c(relations = "n", codes = "second_total")[analysis], names(frame))) {
      frame[[name]][frame[[name]] %in% 0] <- NA
    }
  }
  if (analysis %in% c("cox", "logistic")) {
    # The notes on the whole model are among the caveats, and need no rows.
    frame <- frame[frame$part != "all" | !is.na(frame$term), ]
    rownames(frame) <- NULL
  }
  frame
}

compared <- function(details) {
  rows_of <- function(stratum, column) {
    place <- list(name = column$name, stratum = stratum$name)
    quartiles <- stratum$quartiles
    names(quartiles) <- c("q1", "median", "q3")[seq_along(quartiles)]
    figures <- stratum[intersect(c("count", "missing", "mean", "sd"), names(stratum))]
    c(
      list(c(place, figures, quartiles, smd = column[["smd"]])),
      lapply(stratum$levels, function(level) c(place, level = level$name, count = level$count))
    )
  }
  rows <- list()
  for (column in details$columns) {
    column$overall$name <- NA_character_
    for (stratum in c(list(column$overall), column$strata)) {
      rows <- c(rows, rows_of(stratum, column))
    }
  }
  numbers <- c("count", "missing", "mean", "sd", "q1", "median", "q3", "smd")
  frame <- records(rows, c("name", "stratum", "level", numbers))
  frame[numbers] <- lapply(frame[numbers], as.numeric)
  frame
}

patient_rows <- function(details) {
  columns <- lapply(seq_along(details$columns), function(i) {
    column <- details$columns[[i]]
    cells <- field_of(details$rows, i)
    type <- sub("VARIABLE_TYPE_", "", column$type)
    if (type %in% c("NUMERIC", "BINARY")) {
      as.numeric(cells)
    } else if (type %in% c("CATEGORICAL", "ORDINAL") && length(column$levels) > 0) {
      factor(cells, unlist(column$levels), ordered = type == "ORDINAL")
    } else {
      as.character(cells)
    }
  })
  list2DF(stats::setNames(columns, field_of(details$columns, "name")))
}

# The table that stands for a result.
main_frame <- function(analysis, details, csv) {
  switch(analysis,
    estimate = records(details$options),
    compare = compared(details),
    table = patient_rows(details),
    from_csv(csv, analysis, details)
  )
}
