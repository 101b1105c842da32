// Hierarchical errors-in-variables model of beta, with ages and fleets nested in stocks.
// In each block of series, true log abundance is integrated out, which leaves a one-factor covariance.
data {
  int<lower=1> B;  // blocks
  int<lower=1> S;  // stocks
  int<lower=1> U;  // survey series
  int<lower=1> C;  // commercial series, which follow the surveys in every vector
  array[C] int<lower=1, upper=S> stock;
  array[U + C] int<lower=1, upper=B> block;
  vector<lower=1>[B] df;  // shared years, less one
  vector<lower=0>[U + C] variance;  // the sample variance of each log series
  // Sparse matrices: the sample covariances within blocks, and the sum over each block's series.
  int<lower=1> P;
  vector[P] covariance;
  array[P] int<lower=1> covariance_column;
  array[U + C + 1] int<lower=1> covariance_start;
  vector[U + C] ones;
  array[U + C] int<lower=1> member;
  array[B + 1] int<lower=1> member_start;
}
parameters {
  // Mean beta; log SD among stocks; log SD within stocks; mean and log SD of the log error of CPUE.
  vector[5] top;
  vector[S] z_stock;
  vector[C] z_series;
  vector[C] z_error;
  vector[U] log_survey_error;
  vector[B] log_abundance_sd;
}
transformed parameters {
  vector[S] stock_beta = top[1] + exp(top[2]) * z_stock;
  vector[C] beta = stock_beta[stock] + exp(top[3]) * z_series;
}
model {
  top ~ normal([1, log(0.15), log(0.15), log(0.4), log(0.3)]', [0.5, 0.7, 0.7, 1, 0.6]');
  z_stock ~ std_normal();
  z_series ~ std_normal();
  z_error ~ std_normal();
  log_survey_error ~ normal(log(0.4), 0.6);
  log_abundance_sd ~ normal(log(0.5), 0.7);

  vector[U + C] loading = append_row(rep_vector(1, U), beta);
  vector[U + C] log_variance = 2 * append_row(log_survey_error, top[4] + exp(top[5]) * z_error);
  vector[U + C] precision = exp(-log_variance);
  vector[U + C] pull = loading .* precision;
  vector[U + C] signal = loading .* pull;
  vector[U + C] echo = pull .* csr_matrix_times_vector(U + C, U + C, covariance, covariance_column, covariance_start, pull);
  vector[B] total = exp(-2 * log_abundance_sd) + csr_matrix_times_vector(B, U + C, ones, member, member_start, signal);
  vector[B] explained = csr_matrix_times_vector(B, U + C, ones, member, member_start, echo);
  target += -0.5 * dot_product(df[block], log_variance + variance .* precision);
  target += -0.5 * dot_product(df, 2 * log_abundance_sd + log(total) - explained ./ total);
}
