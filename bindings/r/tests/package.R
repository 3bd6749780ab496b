library(pspmc)

near <- function(found, wanted, within = 1e-6) isTRUE(all.equal(found, wanted, tolerance = within))
caught <- function(work) tryCatch(work, condition = identity)
logistic <- function(time, r = 1, K = 10) K / (1 + (K - 1) * exp(-r * time))

model <- pspm_model(text = c(
  'time continuous "d"; param r = 1; param K = 10',
  "environment { state N = 1 \"g\"; N' = r * N * (1 - N / K) }",
  "defaults { until = 8; every = 0.5 }"
))

# A run is a data frame with units.
course <- pspm_run(model, c(r = 0.5), until = 4, every = 2)
stopifnot(
  is.data.frame(course),
  identical(course$time, c(0, 2, 4)),
  near(course$N, logistic(course$time, r = 0.5)),
  identical(attr(course, "units"), c(time = "d", N = "g"))
)

# Values hold for a call, or for a copy.
small <- update(model, c(K = 3))
stopifnot(
  identical(pspm_parameters(small, list(r = 2))$value, c(2, 3)),
  identical(pspm_parameters(model)$value, c(1, 10))
)

# Each command has a function.
daphnia <- pspm_model("daphnia")
branch <- subset(pspm_continue(model, vary = list(K = c(1, 2))), N > 0)
cohorts <- attr(pspm_run(daphnia, until = 1, every = 1, structure = TRUE), "structure")
stopifnot(
  subset(pspm_rates(model, at = c(N = 5)), name == "N'")$value == 2.5,
  near(sort(pspm_equilibrium(model)$N), c(0, 10)),
  nrow(branch) > 2, near(branch$N, branch$K),
  near(pspm_sweep(model, vary = list(K = c(2, 4, 3)), until = 100)$N_mean, c(2, 3, 4)),
  near(pspm_demography(daphnia)$R0, 37.0582988),
  near(max(pspm_life(daphnia)$offspring), 37.0582988),
  near(pspm_evolve(daphnia, trait = list(phi = c(0.3, 1)))$phi, 0.6416682),
  near(cohorts$density[nrow(cohorts)], 0.01 * exp(-0.03)),
  grepl("\\frac", pspm_report(model, format = "latex"), fixed = TRUE),
  grepl("holling2", pspm_list()), grepl("kappa", pspm_explain("unknown-name"))
)

# Errors and warnings are conditions, with a class and a place.
slip <- caught(pspm_model("pond.pspm", text = c("param K = 1", "output a = k")))
stopifnot(
  inherits(slip, "pspm_model_error"),
  slip$errors$file == "pond.pspm", slip$errors$line == 2, slip$errors$column == 12,
  slip$errors$code == "unknown-name",
  inherits(caught(pspm_run(model, untill = 3)), "pspm_usage_error"),
  inherits(caught(pspm_run(model, c(r = NA))), "pspm_usage_error"),
  inherits(caught(pspm_run(model, c(K = -1))), "pspm_numerics_error"),
  inherits(caught(pspm_model(text = "param idle = 1; output a = time")), "pspm_warning"),
  inherits(caught(pspm_run(unserialize(serialize(model, NULL)))), "error")
)

# A fit recovers two parameters.
seen <- logistic(seq(0, 8, 0.5), r = 0.7, K = 6)
misfit <- function(logs) sum((pspm_run(model, exp(logs))$N - seen)^2)
fit <- optim(log(c(r = 1, K = 10)), misfit, control = list(reltol = 1e-14))
stopifnot(near(exp(fit$par), c(r = 0.7, K = 6), 1e-5))

# Ctrl-C stops a run, and leaves the model usable.
stopped <- caught({
  system(sprintf("(sleep 0.5; kill -INT %d)", Sys.getpid()), wait = FALSE)
  pspm_run(daphnia, until = 5e6, every = 1e5)
})
stopifnot(inherits(stopped, "interrupt"), pspm_run(daphnia, until = 1)$R[1] == 0.5)

# A plot labels its axes.
picture <- tempfile(fileext = ".pdf")
pdf(picture, compress = FALSE, useKerning = FALSE)
plot(course)
dev.off()
stopifnot(any(grepl("N \\(g\\)", readLines(picture, warn = FALSE), fixed = TRUE, useBytes = TRUE)))

# The options and their help come from the library.
listed <- pspm_options("run")
stopifnot(
  subset(listed, keyword == "cohort_interval")$type == "number",
  subset(listed, keyword == "classes")$high == 10000,
  grepl('engine="ibm"', subset(listed, keyword == "size")$help, fixed = TRUE),
  inherits(caught(pspm_options("rnu")), "pspm_usage_error")
)

# Messages name arguments and functions.
says <- function(work, words) grepl(words, conditionMessage(caught(work)), fixed = TRUE)
stopifnot(
  says(pspm_run(model, cohort_interval = 0), "cohort_interval= needs a number above 0"),
  says(pspm_sweep(model, vary = "K=1,2", reseed = 1), "add carry=TRUE or both_ways=TRUE"),
  says(pspm_run(model, c(nothing_like_it = 1)), "pspm_check() lists")
)

# Numbers arrive exactly, and a name on a plain number is ignored.
stopifnot(
  identical(pspm_parameters(model, c(r = 0.1 + 0.2))$value[1], 0.1 + 0.2),
  identical(pspm_run(model, until = c(end = 2), every = 1L)$time, c(0, 1, 2)),
  nrow(pspm_sweep(model, vary = c("K=2,3", "r=1,2"), until = 1)) == 4
)

# A simulator goes on with other parameters, and from a state.
simulator <- pspm_simulator(model, c(r = 0.5))
stopifnot(near(pspm_advance(simulator, c(0, 0.3, 2))$N, logistic(c(0, 0.3, 2), r = 0.5)))
saved <- pspm_state(simulator)
pspm_set(simulator, c(r = 2))
stopifnot(near(pspm_advance(simulator, 3L)$N, logistic(0.5 * 2 + 2 * 1)), pspm_time(simulator) == 3)
other <- pspm_set_state(pspm_simulator(model), saved)
stopifnot(
  near(pspm_advance(other, 4)$N, logistic(4, r = 0.5)),
  says(pspm_advance(simulator, 1), "time 1 is past"),
  says(pspm_set_state(simulator, saved[1:99]), "damaged"),
  says(pspm_simulator(model, every = 1), "every= has no meaning for a simulator"),
  near(pspm_advance(pspm_reset(simulator), 1)$N, logistic(1, r = 2))
)
