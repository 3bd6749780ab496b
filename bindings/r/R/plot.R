groups <- c("replicate", "branch")
not_drawn <- c(groups, "stable", "borders_stable", "eigenvalue_re", "eigenvalue_im", "frequency")

plot.pspm_result <- function(x, y = NULL, against = NULL, ...) {
  has_numbers <- vapply(x, function(cells) is.numeric(cells) && any(is.finite(cells)), NA)
  drawn <- setdiff(names(x)[has_numbers], not_drawn)
  if (is.null(against)) against <- drawn[1]
  if (is.null(y)) y <- setdiff(drawn, against)
  if (length(y) == 0 || !all(c(against, y) %in% names(x)[has_numbers])) {
    wrong_use("a plot needs two columns of numbers; this table has: ", toString(drawn))
  }
  label <- function(name) {
    unit <- attr(x, "units")[name]
    if (isTRUE(nzchar(unit, keepNA = TRUE))) paste0(name, " (", unit, ")") else name
  }
  joined <- isTRUE(attr(x, "command") %in% c("run", "life", "continue"))
  group <- intersect(groups, names(x))[1]
  parts <- if (is.na(group)) list(x) else split(x, x[[group]])
  stability <- intersect(c("borders_stable", "stable"), names(x))[1]
  # One panel leaves the layout alone, so that points() and lines() can add to it.
  if (length(y) > 1) {
    columns <- min(ceiling(length(y) / 4), 3)
    before <- graphics::par(mfcol = c(min(ceiling(length(y) / columns), 4), columns),
                            mar = c(3.5, 4, 0.5, 1), mgp = c(2.2, 0.7, 0))
    on.exit(graphics::par(before))
  }
  for (name in y) {
    frame <- list(x[[against]], x[[name]], type = "n")
    labels <- merged(list(xlab = label(against), ylab = label(name)), list(...))
    do.call(graphics::plot.default, c(frame, labels))
    for (i in seq_along(parts)) {
      part <- parts[[i]]
      values <- part[[name]]
      if (identical(group, "branch") && !is.na(stability)) {
        graphics::lines(part[[against]], values, col = i, lty = "dashed")
        values[part[[stability]] %in% 0] <- NA
      }
      graphics::lines(part[[against]], values, type = if (joined) "l" else "p", col = i, lwd = 1.5)
    }
  }
  invisible(x)
}
