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

as_frame <- function(columns, class = NULL) {
  rows <- if (length(columns) > 0) length(columns[[1]]) else 0L
  names(columns) <- make.unique(as.character(names(columns)))
  names(attr(columns, "units")) <- names(columns)
  structure(columns, row.names = .set_row_names(rows), class = c(class, "data.frame"))
}

new_job <- function(handle, command, options, word = "") {
  if (!all_named(options)) {
    wrong_use("an option needs its name, as in until = 100")
  }
  .Call(C_new_job, handle, command, word, given_values(command, options))
}

execute <- function(handle, command, options, word = "", known = character()) {
  finish(new_job(handle, command, options, word), known)
}

# Passes on what the job says, but for the warnings that are `known`.
finish <- function(job, known) {
  force(job)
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
