# R's usual questions to a model, answered from the figures that the program gave.

model_terms <- function(object) {
  details <- attr(object, "details")
  intercept <- details[["intercept"]]
  if (!is.null(intercept)) intercept <- list(replace(intercept, "name", "(Intercept)"))
  records(c(intercept, details$coefficients), c("name", "estimate", "low", "high"))
}

coef.cohortmap_model <- function(object, ...) {
  terms <- model_terms(object)
  stats::setNames(as.numeric(terms$estimate), terms$name)
}

confint.cohortmap_model <- function(object, parm, level = 0.95, ...) {
  if (!isTRUE(all.equal(level, 0.95))) refuse("cohortmap gives 95% intervals only.")
  terms <- model_terms(object)
  limits <- cbind("2.5 %" = as.numeric(terms$low), "97.5 %" = as.numeric(terms$high))
  rownames(limits) <- terms$name
  if (missing(parm)) limits else limits[parm, , drop = FALSE]
}

vcov.cohortmap_model <- function(object, ...) {
  names <- model_terms(object)$name
  entries <- as.numeric(unlist(attr(object, "details")[["covariance"]]))
  if (length(entries) != length(names)^2) {
    fail("This result has no covariances. The coordinator or cohortmap needs an upgrade.")
  }
  matrix(entries, length(names), dimnames = list(names, names))
}
