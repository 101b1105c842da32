// Catchability at length: one logistic shape, with a height for each data set (Harley 2002, equations 5.7 and 5.8).
data {
  int<lower=1> N;
  int<lower=1> K;  // data sets
  int<lower=1> S;  // seasons
  array[N] int<lower=1, upper=K> dataset;
  array[K] int<lower=1, upper=S> season;
  vector[N] size;  // length, standardised
  vector[N] log_catchability;
}
parameters {
  // The length at half height; the log slope; the log SD of heights; the mean and log SD of the log error.
  vector[5] top;
  vector[S] mean_height;
  vector[K] height;  // the log of the greatest catchability
  vector[K] z_error;
}
model {
  top ~ normal([0, log(2.5), log(0.4), log(0.3), log(0.3)]', [1.5, 1, 0.7, 1, 0.6]');
  mean_height ~ normal(0, 2);
  height ~ normal(mean_height[season], exp(top[3]));
  z_error ~ std_normal();
  vector[K] error = exp(top[4] + exp(top[5]) * z_error);
  log_catchability ~ normal(height[dataset] - log1p_exp(exp(top[2]) * (top[1] - size)), error[dataset]);
}
