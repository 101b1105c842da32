# One JARA fit: Rscript benchmarks/jara.R DATASET MODEL GENERATION_LENGTH FOLDER
# It writes the data set, which comes with JARA, and the draws of the change in per cent.
suppressMessages(library(JARA))
arguments <- commandArgs(TRUE)
data(jaradata)
own <- jrdat[[arguments[1]]]
input <- build_jara(I = own$I, se = own$SE, model.type = arguments[2], GL = as.numeric(arguments[3]), fixed.obsE = 0.1, silent = TRUE)
set.seed(1)
fit <- fit_jara(input, silent = TRUE)
write.csv(own$I, file.path(arguments[4], paste0(arguments[1], ".csv")), row.names = FALSE)
write.csv(data.frame(change = fit$posteriors$pop.change), file.path(arguments[4], paste0(arguments[1], "_jara.csv")), row.names = FALSE)
