# Asks the questions in a JSON file, draws each result, and prints the tables as JSON.
library(cohortmap)

grDevices::pdf("pictures.pdf", width = 7, height = 4.5)
answers <- lapply(jsonlite::read_json(commandArgs(TRUE)[1]), function(question) {
  result <- do.call(paste0("cm_", question$analysis), question$options)
  stopifnot(length(capture.output(summary(result))) > 1)
  if (!attr(result, "analysis") %in% c("table", "estimate")) plot(result)
  list(table = as.data.frame(result), details = attr(result, "details"))
})
cat(jsonlite::toJSON(answers, auto_unbox = TRUE, digits = NA, na = "null", null = "null"))
