# Runs the cohortmap program, and turns what it says into warnings and errors.

fail <- function(message, class = NULL) {
  stop(errorCondition(message, class = c(class, "cohortmap_error")))
}

refuse <- function(...) fail(paste0(...), "cohortmap_input_error")

# Calls `work` with a private folder, which is gone afterwards.
in_folder <- function(work) {
  folder <- tempfile("cohortmap-")
  dir.create(folder, mode = "0700")
  on.exit(unlink(folder, recursive = TRUE))
  work(folder)
}

read_utf8 <- function(path) readLines(path, encoding = "UTF-8", warn = FALSE)

write_utf8 <- function(lines, path) writeLines(enc2utf8(lines), path, useBytes = TRUE)

find_program <- function() {
  folders <- Sys.getenv("COHORTMAP_BIN")
  if (!nzchar(folders)) folders <- strsplit(Sys.getenv("PATH"), .Platform$path.sep)[[1]]
  paths <- file.path(path.expand(folders), "cohortmap")
  found <- paths[utils::file_test("-x", paths) & !dir.exists(paths)]
  if (length(found) == 0) {
    fail("The cohortmap program was not found. Install it, or set COHORTMAP_BIN to its folder.")
  }
  found[1]
}

# Gives the lines of standard output. Each word is one argument, and no shell sees it.
run <- function(words, folder) {
  out <- file.path(folder, "stdout")
  err <- file.path(folder, "stderr")
  child <- processx::process$new(find_program(), words, stdout = out, stderr = err)
  on.exit(child$kill())
  child$wait()
  status <- child$get_exit_status()
  said <- read_utf8(err)
  warned <- startsWith(said, "warning: ")
  for (line in said[warned]) {
    warning(warningCondition(sub("^warning: ", "", line), class = "cohortmap_warning"))
  }
  if (status != 0) {
    # Progress begins with "[2/4 sites]".
    said <- sub("^cohortmap: ", "", said[!warned & !startsWith(said, "[")])
    if (length(said) == 0) said <- paste0("cohortmap ended with status ", status, ".")
    fail(paste(said, collapse = "\n"), if (status == 2) "cohortmap_input_error")
  }
  read_utf8(out)
}

run_json <- function(words, folder) {
  jsonlite::parse_json(paste(run(c(words, "--json"), folder), collapse = "\n"))
}
