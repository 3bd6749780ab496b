# From R's arguments to a job of the library's, and from its outcome to data frames and conditions.

fail <- function(text, class, errors = NULL) {
  stop(errorCondition(text, errors = errors, class = c(class, "pspm_error")))
}

wrong_use <- function(...) fail(paste0(...), "pspm_usage_error")

one_text <- function(value, name) {
  if (!is.character(value) || length(value) != 1 || is.na(value)) {
    wrong_use("'", name, "' needs one string")
  }
  value
}

all_named <- function(values) {
  length(values) == 0 || (!is.null(names(values)) && all(nzchar(names(values))))
}

# Seventeen digits read back exactly.
number_text <- function(value, name) {
  if (!(is.numeric(value) || is.logical(value)) || anyNA(value)) {
    wrong_use("'", name, "' needs a number")
  }
  sprintf("%.17g", as.double(value))
}

setting_text <- function(name, value) {
  parts <- if (is.character(value)) one_text(value, name) else number_text(value, name)
  if (!length(parts) %in% 1:3) {
    wrong_use("a range for '", name, "' is c(from, to) or c(from, to, count)")
  }
  paste0(c(paste0(name, "="), "..", ":")[seq_along(parts)], parts, collapse = "")
}

# The values to give a flag, once for each. That of a switch is empty.
flag_values <- function(name, value) {
  if (length(value) == 0 || identical(value, FALSE)) {
    return(character())
  }
  if (identical(value, TRUE)) {
    return("")
  }
  # A number that was picked from a named vector keeps its name, which means nothing here.
  takes_names <- name %in% c("set", "at", "vary", "trait") || is.list(value)
  if (takes_names && !is.null(names(value))) {
    return(unlist(Map(setting_text, names(value), value), use.names = FALSE))
  }
  if (is.character(value)) path.expand(value) else number_text(value, name)
}

as_frame <- function(columns, class = NULL) {
  rows <- if (length(columns) > 0) length(columns[[1]]) else 0L
  names(columns) <- make.unique(as.character(names(columns)))
  names(attr(columns, "units")) <- names(columns)
  structure(columns, row.names = .set_row_names(rows), class = c(class, "data.frame"))
}

# Passes on what the command says, but for the warnings that are `known`.
execute <- function(handle, command, options, word = "", known = character()) {
  if (!all_named(options)) {
    wrong_use("an option needs its name, as in until = 100")
  }
  values <- Map(flag_values, names(options), options)
  flags <- rep(chartr("_", "-", as.character(names(options))), lengths(values))
  job <- .Call(C_new_job, handle, command, word, flags, as.character(unlist(values)))
  on.exit(.Call(C_end_job, job))
  outcome <- .Call(C_finish_job, job)
  said <- as_frame(outcome$messages)
  for (i in which(said$severity != "error" & !said$text %in% known)) {
    text <- trimws(said$text[i], "right")
    if (said$severity[i] == "note") {
      message(text)
    } else {
      warning(warningCondition(text, details = said[i, ], class = "pspm_warning"))
    }
  }
  if (outcome$status != 0) {
    errors <- said[said$severity == "error", ]
    kind <- c("model", "usage", "numerics", "comparison")[outcome$status]
    fail(trimws(paste(errors$text, collapse = ""), "right"), paste0("pspm_", kind, "_error"), errors)
  }
  outcome
}

as_text <- function(text) structure(text, class = "pspm_text")

print.pspm_text <- function(x, ...) {
  cat(x)
  invisible(x)
}
