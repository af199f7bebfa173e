# The program's JSON has 0 for a withheld value, beside a mark. Here it becomes NA.

withheld_marks <- list(
  few = "count",
  few_known = c("count", "mean", "sd"),
  few_missing = "missing",
  few_events = "events",
  few_patients = "patients",
  few_left_out = "left_out",
  few_withheld = c("withheld", "withheld_patients"),
  count_withheld = "count",
  first_count_withheld = "first_count",
  second_count_withheld = "second_count",
  counts_withheld = c("patients", "left_out"),
  figures_withheld = c("count", "missing", "mean", "sd", "withheld"),
  problem = c("count", "missing", "mean", "sd", "withheld")
)

# Counts that have no mark: under a floor, their 0 stands for any number below it.
floored_counts <- list(
  result = c("patients", "events"),
  attrition = c("all", "filtered", "compared", "complete"),
  by_site = c("patients", "events"),
  curves = "patients",
  differences = c("first_total", "second_total"),
  groups = "count",
  omitted = c(
    "without_event_patients", "without_readings_patients", "readings_after_event",
    "incomplete_readings"
  ),
  pairs = "n",
  sites = "n",
  subgroups = c("patients", "events")
)

hidden_fields <- function(message, floored, field) {
  marks <- message[intersect(names(message), names(withheld_marks))]
  set <- vapply(marks, function(mark) isTRUE(mark) || (is.character(mark) && nzchar(mark)), NA)
  absent <- any(message[["status"]] %in% c("SITE_STATUS_OFFLINE", "SITE_STATUS_REFUSED"))
  levelled <- any(message[["type"]] %in% c("VARIABLE_TYPE_CATEGORICAL", "VARIABLE_TYPE_ORDINAL"))
  c(
    unlist(withheld_marks[names(marks)[set]]),
    if (floored) floored_counts[[field]],
    if (absent) c("patients", "left_out"),
    if (levelled && field %in% c("columns", "sites")) c("mean", "sd")
  )
}

# `value` is the JSON of `field`.
blank_withheld <- function(value, floored, field = "result") {
  if (!is.list(value) || field %in% c("rows", "links")) {
    return(value)
  }
  if (is.null(names(value))) {
    return(lapply(value, blank_withheld, floored, field))
  }
  nested <- vapply(value, is.list, NA)
  value[nested] <- Map(blank_withheld, value[nested], floored, names(value)[nested])
  hidden <- value[intersect(hidden_fields(value, floored, field), names(value))]
  value[names(Filter(function(figure) isTRUE(figure == 0), hidden))] <- NA_real_
  for (i in which(unlist(value[["mean_patients"]]) == 0)) {
    value[["mean"]][[i]] <- value[["mean_patients"]][[i]] <- NA_real_
  }
  value
}
