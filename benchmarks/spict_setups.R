# One SPiCT fit of a folder of ../shared/data/spict_setups: Rscript benchmarks/spict_setups.R FOLDER SETTINGS OUT.csv
# SETTINGS is R code that changes `input`. `prior(median, sdlog)` and `off` are there for it to use.
suppressWarnings(suppressMessages(library(spict)))
arguments <- commandArgs(TRUE)
table <- function(name) read.csv(file.path(arguments[1], name))
catch <- table("catch.csv")
rows <- table("indices.csv")
indices <- unname(split(rows, factor(rows$series, unique(rows$series))))
input <- list(obsC = catch$catch, timeC = catch$time, stdevfacC = catch$stdevfac)
input[c("obsI", "timeI", "stdevfacI")] <- lapply(c("value", "time", "stdevfac"), function(name) lapply(indices, `[[`, name))
prior <- function(median, sdlog) c(log(median), sdlog, 1)
off <- c(0, 1, 0)
last <- floor(max(catch$time))
input$maninterval <- last + 2:3
eval(parse(text = arguments[2]))
cost <- system.time(fit <- fit.spict(input, verbose = FALSE))
value <- function(name) unname(get.par(name, fit, exp = TRUE)[, 2])
within <- fit$inp$time >= last & fit$inp$time < last + 1
found <- c(
  cpu_s = sum(cost[1:2]), objective = fit$opt$objective, K = value("logK"), r = value("logr"), n = value("logn"),
  MSYs = value("logMSY"), sdf = value("logsdf"), BBmsy_end = value("logBBmsy")[max(which(within)) + 1],
  FFmsy_mean = mean(value("logFFmsynotS")[within]),
  advice = unname(get.TAC(fit, breakpointB = 0.5, limitB = 0.3, fractiles = list(catch = 0.35), verbose = FALSE))
)
write.csv(data.frame(name = names(found), value = found), arguments[3], row.names = FALSE)
