# Independent reference values for the tests. From the project's root: Rscript tests/reference/r_values.R
# Needs Debian's r-cran-metafor, r-cran-mass, r-cran-pscl, r-cran-tseries and r-cran-loo.
values <- list()
put <- function(name, x) values[[length(values) + 1]] <<- data.frame(name = name, value = as.numeric(x))
sample_table <- function(name) read.csv(paste0("sample_data/", name, ".csv"), comment.char = "#")

studies <- sample_table("simulated_estimates")
for (method in c("EE", "DL", "ML")) {
  fit <- metafor::rma(studies$estimate, sei = studies$se, method = method, control = list(threshold = 1e-10))
  put(paste0("pool_", method), c(fit$beta, fit$se, fit$tau2, fit$QE, fit$QEp))
}
put("pool_variance_interval", confint(fit, type = "PL", control = list(tol = 1e-10))$random[1, 2:3])
shrunk <- metafor::blup(fit)
put("pool_shrunken", c(shrunk$pred, shrunk$se))

cusk <- sample_table("cusk")
put("loess_direct", fitted(loess(trawl ~ year, cusk, surface = "direct")))
put("loess_default", fitted(loess(trawl ~ year, cusk)))
put("runs_p", tseries::runs.test(factor(sign(resid(lm(log(trawl) ~ year, cusk)))), alternative = "less")$p.value)

tows <- subset(sample_table("simulated_survey_tows"), stratum == "D")
shape <- fish ~ I((year - 2008) / 10) + offset(log(distance))
poisson_fit <- glm(shape, poisson, tows)
spread_fit <- MASS::glm.nb(shape, tows)
tows$fish[tows$tow %% 4 == 0] <- 0
inflated_fit <- pscl::zeroinfl(fish ~ I((year - 2008) / 10) + offset(log(distance)) | 1, tows, dist = "negbin")
put("poisson", c(coef(summary(poisson_fit))[2, 1:2], logLik(poisson_fit)))
put("negative_binomial", c(coef(summary(spread_fit))[2, 1:2], logLik(spread_fit)))
put("zero_inflated", c(coef(summary(inflated_fit))$count[2, 1:2], logLik(inflated_fit)))

# Exact quantiles of the posterior of a normal mean stand in for draws.
y <- c(-1.2, -0.3, 0.1, 0.4, 0.9, 5)
mu <- qnorm((1:2000 - 0.5) / 2000, mean(y), 1 / sqrt(6))
left_out <- suppressWarnings(loo::loo(sapply(y, function(one) dnorm(one, mu, 1, log = TRUE)), r_eff = rep(1, 6)))
put("loo", left_out$pointwise[, "elpd_loo"])
put("pareto_k", left_out$diagnostics$pareto_k)

write.csv(do.call(rbind, values), "tests/reference/r_values.csv", row.names = FALSE, quote = FALSE)
