pspm_model <- function(file, parameters = NULL, scenario = NULL, text = NULL) {
  if (is.null(text)) {
    # The model's other files must still be found after a setwd().
    is_file <- file.exists(one_text(file, "file")) && !dir.exists(file)
    path <- if (is_file) file.path(normalizePath(dirname(file)), basename(file)) else file
  } else {
    path <- if (missing(file)) "model.pspm" else one_text(file, "file")
    text <- paste(text, collapse = "\n")
  }
  model <- structure(
    list(handle = .Call(C_load_model, path, text), values = values_of(parameters),
         scenario = scenario, warned = character()),
    class = "pspm_model"
  )
  model$warned <- on_model(model, "parameters")$messages$text
  model
}

values_of <- function(parameters) {
  if (!all_named(parameters) || any(lengths(parameters) != 1)) {
    wrong_use("parameters are single numbers with names, as in c(K = 0.5)")
  }
  as.list(parameters)
}

merged <- function(old, new) c(old[!names(old) %in% names(new)], new)

model_job <- function(model, command, parameters, options) {
  if (!inherits(model, "pspm_model")) {
    wrong_use("'model' must come from pspm_model()")
  }
  values <- list(set = merged(model$values, values_of(parameters)))
  options <- c(values, merged(list(scenario = model$scenario), options))
  new_job(model$handle, command, options)
}

on_model <- function(model, command, parameters = NULL, options = list()) {
  finish(model_job(model, command, parameters, options), model$warned)
}

update.pspm_model <- function(object, parameters = NULL, scenario = object$scenario, ...) {
  if (...length() > 0) {
    wrong_use("give the values together, as in update(model, c(K = 0.5))")
  }
  object$values <- merged(object$values, values_of(parameters))
  object["scenario"] <- list(scenario)
  on_model(object, "parameters")
  object
}

print.pspm_model <- function(x, ...) {
  print(pspm_check(x))
  invisible(x)
}
