# One picture for each analysis, of the figures that the program gave.

colours <- function(n) {
  rep_len(c("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"), n)
}

# Begins a picture. `given` holds the caller's own titles and limits.
canvas <- function(x, y, given, ...) {
  usual <- list(x = x, y = y, type = "n", bty = "l", las = 1, ...)
  do.call(graphics::plot.default, utils::modifyList(usual, given))
}

# Begins a picture with a labelled row for each item, and gives the rows' heights.
labelled_rows <- function(labels, limits, given, ...) {
  labels <- strtrim(labels, 40)
  margins <- graphics::par("mai")
  margins[2] <- min(max(graphics::strwidth(labels, "inches")) + 0.4, graphics::par("fin")[1] / 2)
  graphics::par(mai = margins)
  rows <- rev(seq_along(labels))
  heights <- c(0.5, length(rows) + 0.5)
  canvas(range(limits, finite = TRUE), heights, given, yaxt = "n", ylab = "", ...)
  size <- min(1, graphics::par("pin")[2] / length(rows) / graphics::par("csi") * 1.1)
  graphics::axis(2, rows, labels, las = 1, tick = FALSE, cex.axis = size, gap.axis = -1)
  rows
}

draw_bars <- function(labels, values, title, given) {
  shown <- utils::head(values, 25)
  if (length(values) > 25) title <- paste0(title, " (the first 25 of ", length(values), ")")
  rows <- labelled_rows(labels[seq_along(shown)], c(0, shown), given, xlab = title)
  graphics::rect(0, rows - 0.4, shown, rows + 0.4, col = colours(1), border = NA)
  graphics::text(0, rows, ifelse(is.na(shown), "not given", ""), pos = 4, col = "grey40")
}

draw_groups <- function(x, details, given) {
  means <- do.call(rbind, field_of(details$groups, "mean"))
  axes <- records(details$attributes)
  titles <- paste0("Mean ", axes$label, ifelse(nzchar(axes$unit), paste0(" (", axes$unit, ")"), ""))
  counts <- x[[2]]
  across <- means[, 1]
  up <- cbind(means, counts)[, 2]
  canvas(
    grDevices::extendrange(across, f = 0.15), grDevices::extendrange(up, f = 0.15), given,
    xlab = titles[1], ylab = c(titles, "Patients")[2]
  )
  edges <- records(details[["edges"]])
  if (nrow(edges) > 0) {
    from <- match(edges$source, x$id)
    to <- match(edges$target, x$id)
    width <- 0.5 + 5 * edges$multiplicity / max(edges$multiplicity)
    graphics::segments(across[from], up[from], across[to], up[to], col = "grey75", lwd = width)
  }
  sizes <- 6 * sqrt(counts / max(counts))
  graphics::points(across, up, pch = 21, col = "white", bg = "#9ccbe8", cex = sizes)
  graphics::text(across, up, x[[1]])
}

draw_forest <- function(x, details, given) {
  ratios <- "ratio" %in% names(x)
  if (ratios) {
    x <- x[!is.na(x$ratio), ]
    among <- ifelse(x$part == "within", paste0(" in ", details$within, "="), " at ")
    labels <- ifelse(x$part == "all", x$term, paste0(x$term, among, x$name))
    figures <- x[c("ratio", "ratio_low", "ratio_high")]
    title <- if (nzchar(details$time)) "Hazard ratio" else "Odds ratio"
  } else {
    # The intercept comes first.
    labels <- x$term[-1]
    figures <- x[-1, c("estimate", "low", "high")]
    title <- "Coefficient"
  }
  no_effect <- as.numeric(ratios)
  rows <- labelled_rows(
    labels, c(no_effect, unlist(figures)), given,
    xlab = paste0(title, ", with its 95% interval"), log = if (ratios) "x" else ""
  )
  graphics::abline(v = no_effect, lty = 3, col = "grey50")
  graphics::segments(figures[[2]], rows, figures[[3]], rows, col = colours(1), lwd = 2)
  graphics::points(figures[[1]], rows, pch = 15, col = colours(1))
}

# Draws a line for each series, and `each` with its rows and its colour.
draw_series <- function(x, series, title, each) {
  series[is.na(series)] <- "All"
  names <- unique(series)
  inks <- colours(length(names))
  for (i in seq_along(names)) each(x[series == names[i], ], inks[i])
  graphics::legend("topright", legend = names, col = inks, lwd = 2, bty = "n", title = title)
}

draw_curves <- function(x, details, given) {
  canvas(c(0, 1.25 * max(x$time)), c(0, 1), given, xlab = details$time, ylab = "Survival")
  draw_series(x, x$curve, if (nzchar(details$by)) details$by, function(curve, ink) {
    graphics::matlines(
      curve$time, curve[c("survival", "low", "high")],
      type = "s", col = ink, lty = c(1, 3, 3), lwd = c(2, 1, 1)
    )
  })
}

draw_paths <- function(x, given) {
  canvas(range(x$period), c(0, 1.3 * max(x$patients)), given, xlab = "Period", ylab = "Patients")
  draw_series(x, x$state, NULL, function(state, ink) {
    graphics::lines(state$period, state$patients, col = ink, lwd = 2)
  })
}

draw_bins <- function(x, details, given) {
  axes <- records(details$by)
  numbers <- lengths(axes$levels) == 0
  starts <- x[paste0(axes$name, ifelse(numbers, " from", ""))]
  logs <- paste(c("x", "y")[which(unlist(details$log))], collapse = "")
  if (identical(numbers, TRUE)) {
    heights <- c(0, max(x$patients))
    canvas(range(x[1:2]), heights, given, xlab = axes$name, ylab = "Patients", log = logs)
    graphics::rect(x[[1]], 0, x[[2]], x$patients, col = colours(1), border = "white")
  } else if (identical(numbers, c(TRUE, TRUE))) {
    heights <- grDevices::extendrange(unlist(x[3:4]), f = c(0, 0.25))
    canvas(range(x[1:2]), heights, given, xlab = axes$name[1], ylab = axes$name[2], log = logs)
    shades <- grDevices::hcl.colors(100, "Blues", rev = TRUE)
    shade <- function(patients) shades[20 + ceiling(80 * patients / max(x$patients))]
    graphics::rect(x[[1]], x[[3]], x[[2]], x[[4]], col = shade(x$patients), border = "white")
    ends <- range(x$patients)
    keys <- paste(ends, "patients")
    graphics::legend("top", legend = keys, fill = shade(ends), bty = "n", horiz = TRUE)
  } else {
    draw_bars(do.call(paste, c(unname(starts), sep = ", ")), x$patients, "Patients", given)
  }
}

plot.cohortmap <- function(x, ...) {
  analysis <- attr(x, "analysis")
  if (nrow(x) == 0 || analysis %in% c("table", "estimate")) {
    refuse("This result of `", analysis, "` has nothing to draw.")
  }
  details <- attr(x, "details")
  given <- list(...)
  before <- graphics::par("mai")
  on.exit(graphics::par(mai = before))
  notation <- options(scipen = 5)
  on.exit(options(notation), add = TRUE)
  switch(analysis,
    graph = ,
    kmeans = ,
    som = draw_groups(x, details, given),
    cox = ,
    logistic = ,
    regression = draw_forest(x, details, given),
    survival = draw_curves(x, details, given),
    paths = draw_paths(x, given),
    bins = draw_bins(x, details, given),
    describe = {
      columns <- x[is.na(x$level), ]
      draw_bars(columns$name, columns$count, "Patients with a value", given)
    },
    compare = {
      columns <- x[!duplicated(x$name), ]
      draw_bars(columns$name, columns$smd, "Standardised mean difference", given)
    },
    codes = {
      top <- x[order(-x$total), c("code", "label", "total")]
      top$code[is.na(top$code)] <- top$label[is.na(top$label)] <- ""
      draw_bars(paste(top$code, top$label), top$total, "Uses, with descendants", given)
    },
    relations = {
      measure <- tolower(sub("MEASURE_", "", details$rank_by))
      scores <- if (measure == "cr2") pmax(x$cr2_xy, x$cr2_yx) else x[[measure]]
      draw_bars(paste(x$x, "and", x$y), scores, measure, given)
    },
    pca = draw_bars(paste0("PC", x$component), x$share, "Share of the variance", given),
    stability = draw_bars(paste0(x$group, ": ", x$verdict), x$jaccard, "Jaccard index", given)
  )
  graphics::mtext(origin(x), adj = 1, cex = 0.8 * graphics::par("cex"), col = "grey35")
  invisible(x)
}
