# One SPiCT fit: Rscript benchmarks/spict.R SERIES.csv PRIORS OUT.csv
# SERIES has the columns series (catch, effort or an index's name), time, end and value.
# PRIORS is "stated" (those of benchmarks/spict_cases.py) or "default" (SPiCT's own).
suppressMessages(library(spict))
arguments <- commandArgs(TRUE)
rows <- split(read.csv(arguments[1]), ~series)
indices <- rows[setdiff(names(rows), c("catch", "effort"))]
input <- list(obsC = rows$catch$value, timeC = rows$catch$time, dtc = rows$catch$end - rows$catch$time)
if (length(indices)) {
  input$obsI <- unname(lapply(indices, `[[`, "value"))
  input$timeI <- unname(lapply(indices, `[[`, "time"))
}
if (!is.null(rows$effort)) {
  input <- c(input, list(obsE = rows$effort$value, timeE = rows$effort$time, dte = rows$effort$end - rows$effort$time))
}
last <- floor(max(rows$catch$time))
input$maninterval <- last + 2:3
if (arguments[2] == "stated") {
  prior <- function(median, sdlog) c(log(median), sdlog, 1)
  peak <- max(tapply(rows$catch$value, floor(rows$catch$time), sum))
  input$ini$logn <- log(2)
  input$phases$logn <- -1
  input$priors <- list(
    logn = c(0, 1, 0), logalpha = c(0, 1, 0), logbeta = c(0, 1, 0), logr = prior(0.4, 0.4), logK = prior(8 * peak, 1),
    logbkfrac = prior(0.7, 0.3), logsdb = prior(0.1, 0.5), logsdf = prior(0.2, 0.5), logsdc = prior(0.05, 0.3)
  )
  if (length(indices)) input$priors$logsdi <- rep(list(prior(0.2, 0.5)), length(indices))
  if (!is.null(rows$effort)) input$priors$logsde <- prior(0.2, 0.5)
}
cost <- system.time(fit <- fit.spict(input, verbose = FALSE))
value <- function(name) get.par(name, fit, exp = TRUE)[, 2]
at <- function(name, time) value(name)[which.min(abs(fit$inp$time - time))]
within <- fit$inp$time >= last & fit$inp$time < last + 1
advice <- tryCatch(
  get.TAC(fit, breakpointB = 0.5, limitB = 0.3, fractiles = list(catch = 0.35), verbose = FALSE),
  error = function(problem) NA
)
found <- c(
  cpu_seconds = sum(cost[1:2]), converged = fit$opt$convergence == 0, K = value("logK"), r = value("logr"),
  m = unname(value("logn")), MSY = value("logMSY"), Bmsy = value("logBmsy"), Fmsy = value("logFmsy"), P0 = value("logbkfrac"),
  sigma = value("logsdb"), sigma_F = value("logsdf"), sigma_C = value("logsdc"), tau = unname(value("logsdi"))[1],
  B_Bmsy = unname(at("logBBmsy", last)), F_Fmsy = mean(value("logFFmsy")[within]), advice = unname(advice),
  span = max(sapply(c("logBBmsy", "logFFmsy"), function(name) {
    row <- get.par(name, fit, exp = TRUE)[max(which(within)), ]
    row[3] / row[1]
  })),
  objective = fit$opt$objective
)
write.csv(data.frame(name = names(found), value = found), arguments[3], row.names = FALSE)
if (length(arguments) > 3) {  # a file for the one-step-ahead residuals
  osa <- calc.osa.resid(fit)$osar
  write.csv(rbind(
    data.frame(series = "catch", time = osa$timeC, residual = osa$logCpres),
    data.frame(series = "index", time = osa$timeI[[1]], residual = osa$logIpres[[1]])
  ), arguments[4], row.names = FALSE)
}
