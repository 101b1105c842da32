# Runs assess from R and reads its tables, as the model and output scripts of an ICES TAF repository would.
# Usage: Rscript from_r.R CONFIG

assess <- function(...) {
  status <- system2("assess", shQuote(c(...)))
  if (status == 3) stop("The fit did not converge. Its report says why.")
  if (status != 0) stop("assess stopped with status ", status, ".")
}

# model.R
assess("fit", commandArgs(trailingOnly = TRUE)[1], "--out", "model/fit")

# output.R
results <- function(name) read.csv(file.path("model/fit", paste0(name, ".csv")), encoding = "UTF-8")
trajectory <- results("trajectory")
status <- reshape(trajectory[trajectory$quantity %in% c("B_Bmsy", "F_Fmsy"), c("year", "quantity", "median")],
                  direction = "wide", idvar = "year", timevar = "quantity")
names(status) <- sub("median.", "", names(status), fixed = TRUE)
advice <- subset(results("advice"), kind == "advice", c(scenario, year, catch))

dir.create("output", showWarnings = FALSE)
write.csv(status, "output/status.csv", row.names = FALSE)
write.csv(advice, "output/advice.csv", row.names = FALSE)
