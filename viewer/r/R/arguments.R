# Turns named arguments into the program's words, and data frames into its files.

# The shortest digits that give the same number back, and never 1e+05 for a count.
number_text <- function(x) {
  text <- sprintf("%.15g", x)
  rough <- which(is.finite(x))
  rough <- rough[as.numeric(text[rough]) != x[rough]]
  text[rough] <- sprintf("%.17g", x[rough])
  text
}

flag_text <- function(value, name) {
  if (length(value) == 0) refuse("`", name, "` is empty. Leave it out, or give it a value.")
  if (anyNA(value)) refuse("`", name, "` cannot be NA.")
  text <- if (is.numeric(value)) number_text(value) else as.character(value)
  if (length(text) == 1 && !is.list(value)) {
    return(text)
  }
  if (any(grepl("\"", text))) refuse("An item of `", name, "` cannot hold a double quote.")
  paste(ifelse(grepl(",", text), paste0("\"", text, "\""), text), collapse = ",")
}

csv_quoted <- function(text) paste0("\"", gsub("\"", "\"\"", enc2utf8(text)), "\"")

csv_cells <- function(column, name) {
  if (inherits(column, "POSIXt")) column <- format(column, "%Y-%m-%dT%H:%M:%SZ", tz = "UTC")
  if (inherits(column, "difftime")) column <- as.numeric(column)
  if (is.list(column) || NCOL(column) > 1) {
    refuse("The column \"", name, "\" has several values in a row.")
  }
  cells <- if (is.numeric(column) && !inherits(column, "integer64")) {
    number_text(as.numeric(column))
  } else {
    csv_quoted(as.character(column))
  }
  replace(cells, is.na(column), "")
}

toml_quoted <- function(text) {
  vapply(text, function(one) as.character(jsonlite::toJSON(one, auto_unbox = TRUE)), "")
}

# Writes the rows and a mapping that declares the factors. Gives the mapping's path.
write_site <- function(frame, name, folder, keep_order) {
  if (grepl("/", name)) refuse("\"", name, "\" cannot be the name of a site.")
  dir.create(folder)
  rows <- do.call(paste, c(unname(Map(csv_cells, frame, names(frame))), sep = ","))
  heading <- paste(csv_quoted(names(frame)), collapse = ",")
  write_utf8(c(heading, rows), file.path(folder, "rows.csv"))
  factors <- Filter(is.factor, as.list(frame))
  declared <- vapply(seq_along(factors), function(i) {
    sprintf(
      "%s = { type = \"%s\", levels = [%s] }",
      toml_quoted(names(factors)[i]),
      if (keep_order || is.ordered(factors[[i]])) "ordinal" else "categorical",
      paste(toml_quoted(setdiff(levels(factors[[i]]), c("", NA))), collapse = ", ")
    )
  }, "")
  mapping <- file.path(folder, paste0(name, ".toml"))
  source <- c("data = \"rows.csv\"", "[source]", "separator = \",\"", "decimal = \".\"")
  write_utf8(c(source, "[columns]", declared), mapping)
  mapping
}

source_paths <- function(value, flag, folder, keep_order) {
  sources <- if (is.data.frame(value)) list(site = value) else as.list(value)
  # Without the flag, the question would go to the consortium of the saved login.
  if (length(sources) == 0) refuse("`", flag, "` is empty. Give it a data frame or a file.")
  vapply(seq_along(sources), function(i) {
    source <- sources[[i]]
    if (is.data.frame(source)) {
      name <- names(sources)[i]
      if (is.null(name) || !nzchar(name)) name <- paste0("site", i)
      return(write_site(source, name, file.path(folder, paste0(flag, i)), keep_order))
    }
    if (!is.character(source) || length(source) != 1 || is.na(source)) {
      refuse("`", flag, "` takes data frames and files, not ", class(source)[1], ".")
    }
    path <- path.expand(source)
    if (startsWith(path, "/")) path else file.path(getwd(), path)
  }, "")
}

# One text for each use of the flag.
flag_values <- function(value, name, command, folder) {
  if (name %in% c("site", "local")) {
    # These take a factor's order from its levels, and treat an ordinal like any category.
    keep_order <- command %in% c("compare", "cox", "logistic", "survival")
    return(source_paths(value, name, folder, keep_order))
  }
  if (inherits(value, c("cohortmap_groups", "cohortmap_graph"))) {
    path <- file.path(folder, "groups.json")
    write_utf8(cm_groups(value)$json, path)
    return(path)
  }
  if (name %in% c("derive", "reference") && !is.null(names(value))) {
    value <- as.list(paste0(names(value), ifelse(nzchar(names(value)), "=", ""), value))
  }
  if (name == "derive" || (name == "modality" && is.list(value))) {
    return(vapply(value, flag_text, "", name))
  }
  text <- flag_text(value, name)
  files <- c("dictionary", "groups_from", "labels", "out", "save", "terminology")
  if (name %in% files) path.expand(text) else text
}

# The program's arguments. Data frames are written under `folder`.
words_for <- function(command, options, folder) {
  if (sum(nzchar(names(options))) < length(options)) {
    refuse("Name each further argument, as in site = patients.")
  }
  words <- Map(function(value, name) {
    flag <- paste0("--", chartr("_", "-", name))
    if ((is.null(value) || isFALSE(value)) && !name %in% c("site", "local")) {
      return(NULL)
    }
    if (isTRUE(value)) flag else rbind(flag, flag_values(value, name, command, folder))
  }, options, names(options))
  c(command, unlist(words, use.names = FALSE))
}
