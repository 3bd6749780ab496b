# The library's table of options, and the conversion of named arguments by that table.

cache <- new.env()

option_table <- function() {
  if (is.null(cache$options)) {
    cache$options <- as_frame(.Call(C_option_table))
  }
  cache$options
}

pspm_options <- function(command) {
  table <- option_table()
  rows <- table[table$command == one_text(command, "command"), ]
  if (nrow(rows) == 0) {
    wrong_use("the commands with options are ", toString(unique(table$command)), "; '", command,
              "' is not one of them")
  }
  data.frame(
    rows[c("keyword", "type", "placeholder", "help", "low", "high")],
    excludes_low = rows$excludes_low == 1, repeats = rows$repeats == 1, row.names = NULL
  )
}

# One value for the library: a text, or numbers with any name that goes with them as the text.
given <- function(key, text = "", numbers = double()) list(key, text, numbers)

numbers_of <- function(value, name) {
  if (!(is.numeric(value) || is.logical(value)) || anyNA(value)) {
    wrong_use("'", name, "' needs a number")
  }
  as.double(value)
}

named_value <- function(key, name, value) {
  if (is.character(value)) {
    return(given(key, paste0(name, "=", one_text(value, name))))
  }
  if (!length(value) %in% 1:3) {
    wrong_use("a range for '", name, "' is c(from, to) or c(from, to, count)")
  }
  given(key, name, numbers_of(value, name))
}

# `type` is NA for an unknown option, which the library reports.
values_for <- function(key, type, value) {
  if (length(value) == 0 || identical(value, FALSE)) {
    return(list())
  }
  if (identical(value, TRUE)) {
    return(list(given(key)))
  }
  # A number that was picked from a named vector keeps its name, which means nothing here.
  takes_names <- type %in% c("assignments", "range", "series") || is.list(value)
  if (takes_names && !is.null(names(value))) {
    return(Map(named_value, key, names(value), value))
  }
  if (is.character(value)) {
    return(lapply(if (type %in% "file") path.expand(value) else value, given, key = key))
  }
  lapply(numbers_of(value, chartr("-", "_", key)), given, key = key, text = "")
}

given_values <- function(command, options) {
  table <- option_table()
  own <- table$command == command
  keys <- chartr("_", "-", as.character(names(options)))
  types <- table$type[own][match(keys, table$key[own])]
  as.list(unlist(Map(values_for, keys, types, options), recursive = FALSE, use.names = FALSE))
}
