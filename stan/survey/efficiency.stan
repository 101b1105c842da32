// Trawl catch against acoustic backscatter: equations 2 to 5 of Kotwicki, Ianelli and Punt (2014).
data {
  int<lower=1> N;
  int<lower=1> C;
  matrix[N, C] X;  // an intercept, then standardised covariates
  vector[N] log_trawl;
  vector<lower=0>[N] above;  // backscatter above the dead zone
  vector<lower=0>[N] near_bottom;
  real typical_log_trawl;
  real largest_log_trawl;
}
parameters {
  vector[3] core;  // logs of the catchability ratio, the saturation level a, and the error SD
  vector[C] b;
  vector[C] c;
}
transformed parameters {
  // Fish in the trawl's zone: those seen, and those predicted to hide in the dead zone.
  vector[N] present = above + exp(X * b) .* near_bottom + exp(X * c + typical_log_trawl);
  vector[N] efficiency = inv(exp(-core[1]) + present * exp(-core[2]));
}
model {
  core[1] ~ normal(0, 1);
  core[2] ~ normal(largest_log_trawl, 2);
  core[3] ~ normal(log(0.5), 1);
  b ~ normal(0, 1);
  c[1] ~ normal(-2, 1.5);
  for (k in 2:C) {
    c[k] ~ normal(0, 1);
  }
  log_trawl ~ normal(log(efficiency .* present), exp(core[3]));
}
