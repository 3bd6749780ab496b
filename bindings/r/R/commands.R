pspm_command <- function(model, command, parameters = NULL, ...) {
  outcome <- on_model(model, one_text(command, "command"), parameters, list(...))
  if (nzchar(outcome$text)) {
    return(as_text(outcome$text))
  }
  if (length(outcome$table) == 0) {
    return(invisible())
  }
  as_result(outcome, command)
}

as_result <- function(outcome, command) {
  result <- as_frame(outcome$table, "pspm_result")
  attr(result, "command") <- command
  if (length(outcome$structure) > 0) {
    attr(result, "structure") <- as_frame(outcome$structure)
  }
  result
}

function_for <- function(command) {
  force(command)
  function(model, parameters = NULL, ...) pspm_command(model, command, parameters, ...)
}

pspm_check <- function_for("check")
pspm_parameters <- function_for("parameters")
pspm_report <- function_for("report")
pspm_rates <- function_for("rates")
pspm_run <- function_for("run")
pspm_life <- function_for("life")
pspm_demography <- function_for("demography")
pspm_equilibrium <- function_for("equilibrium")
pspm_continue <- function_for("continue")
pspm_sweep <- function_for("sweep")
pspm_evolve <- function_for("evolve")

pspm_new <- function(name, kind = NULL, from = NULL) {
  execute(NULL, "new", list(kind = kind, from = from), path.expand(one_text(name, "name")))
  invisible(if (endsWith(name, ".pspm")) name else paste0(name, ".pspm"))
}

pspm_list <- function(name = "") as_text(execute(NULL, "list", list(), one_text(name, "name"))$text)

pspm_explain <- function(code) as_text(execute(NULL, "explain", list(), one_text(code, "code"))$text)
