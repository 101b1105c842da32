// Residence time and biomass on a spawning ground (Harley 2002, chapter 6).
// Days are standardised, and biomass is relative to the largest snapshot.
data {
  int<lower=1> Y;
  int<lower=1> A;  // distinct mean arrival days
  int<lower=1> G;  // distinct sets of durations
  array[Y] int<lower=1, upper=A> arrival_of;
  array[Y] int<lower=1, upper=G> durations_of;
  // Stage samples come first, then snapshots.
  int<lower=1> N;
  int<lower=1> M;
  array[N + M] int<lower=1, upper=Y> year;
  vector[N + M] day;
  vector<lower=0>[N] mature;
  vector<lower=0>[N] ripe;
  vector<lower=0>[N] spent;
  vector<lower=0>[N] females;
  vector<lower=0>[N] males;
  vector[M] log_snapshot;
  vector<lower=0>[M] snapshot_sd;
  real<lower=0, upper=1> female_share;
  real<lower=0, upper=1> female_biomass_share;
  real<lower=0, upper=1> cycling;
  {% if males_fixed %}
  vector[G] logit_males;
  {% endif %}
  {% if fished %}
  int<lower=1> S;  // days with a catch in any year
  vector[S] catch_day;
  vector<lower=0>[S * Y] removed;  // every year's catch on the first such day, then on the second, and so on
  array[N + M] int<lower=1, upper=(S + 1) * Y> moment;  // catch days already past x Y + year
  {% endif %}
}
parameters {
  vector[A] arrival_raw;
  vector[G] log_spread;
  vector[G] log_mature;
  vector[G] log_ripe;
  vector[G] log_spent;
  {% if not males_fixed %}
  vector[G] logit_males;  // the share of males on the ground at any time
  {% endif %}
  vector[Y] log_biomass;
  {% if random %}
  vector[2] arrival_top;  // mean and log SD among years
  {% endif %}
}
transformed parameters {
  vector[A] arrival = {{ "arrival_top[1] + exp(arrival_top[2]) * " if random }}arrival_raw;
  vector[N + M] log_lik;
  vector[4 * N + M] expected;  // the shares mature, ripe, spent and female in each sample, then each snapshot
  {
    vector[Y] arrives = arrival[arrival_of];
    vector[Y] spread = exp(log_spread[durations_of]);
    vector[Y] ripens = arrives + exp(log_mature[durations_of]);
    vector[Y] finishes = ripens + exp(log_ripe[durations_of]);
    vector[Y] leaves = finishes + exp(log_spent[durations_of]);
    vector[Y] male_presence = inv_logit(logit_males[durations_of]);
    vector[Y] biomass = exp(log_biomass);
    vector[N + M] width = spread[year];
    vector[N + M] arrived = Phi((day - arrives[year]) ./ width);
    vector[N + M] ripened = Phi((day - ripens[year]) ./ width);
    vector[N + M] finished = Phi((day - finishes[year]) ./ width);
    vector[N + M] gone = Phi((day - leaves[year]) ./ width);
    vector[N + M] present = arrived - gone + 3e-9;
    vector[N + M] female = present;
    vector[N + M] male = male_presence[year];
    {% if fished %}
    // Each catch takes the same share of the females and of the males that are on the ground that day.
    vector[(S + 1) * Y] female_left = rep_vector(1, (S + 1) * Y);
    vector[(S + 1) * Y] male_left = rep_vector(1, (S + 1) * Y);
    vector[Y] f = rep_vector(1, Y);
    vector[Y] m = rep_vector(1, Y);
    for (s in 1:S) {
      vector[Y] there = Phi((catch_day[s] - arrives) ./ spread) - Phi((catch_day[s] - leaves) ./ spread);
      vector[Y] available = biomass .* (female_biomass_share * f .* there + (1 - female_biomass_share) * m .* male_presence);
      vector[Y] rate = fmin(removed[(s - 1) * Y + 1:s * Y] ./ available, 0.99);
      f = f .* (1 - there .* rate);
      m = m .* (1 - male_presence .* rate);
      female_left[s * Y + 1:(s + 1) * Y] = f;
      male_left[s * Y + 1:(s + 1) * Y] = m;
    }
    female = female .* female_left[moment];
    male = male .* male_left[moment];
    {% endif %}
    vector[N] running = ripened[1:N] - finished[1:N];
    vector[N] female_number = female_share * female[1:N];
    vector[N] male_number = (1 - female_share) * male[1:N];
    vector[N] is_mature = (arrived[1:N] - ripened[1:N] + cycling * running + 1e-9) ./ present[1:N];
    vector[N] is_ripe = ((1 - cycling) * running + 1e-9) ./ present[1:N];
    vector[N] is_spent = (finished[1:N] - gone[1:N] + 1e-9) ./ present[1:N];
    vector[N] everyone = female_number + male_number;
    log_lik[1:N] = mature .* log(is_mature) + ripe .* log(is_ripe) + spent .* log(is_spent)
      + females .* log(female_number ./ everyone) + males .* log(male_number ./ everyone);
    vector[N + M] seen = log_biomass[year] + log(female_biomass_share * female + (1 - female_biomass_share) * male);
    log_lik[N + 1:N + M] = -0.5 * square((log_snapshot - seen[N + 1:N + M]) ./ snapshot_sd) - log(snapshot_sd);
    expected = append_row(append_row(append_row(is_mature, is_ripe), append_row(is_spent, female_number ./ everyone)),
                          exp(seen[N + 1:N + M]));
  }
}
model {
  {% if random %}
  arrival_raw ~ std_normal();
  arrival_top ~ normal([0, log(0.25)]', [1.5, 0.7]');
  {% else %}
  arrival_raw ~ normal(0, 1.5);
  {% endif %}
  log_spread ~ normal(0, 0.5);
  log_mature ~ normal(log(0.5), 0.8);
  log_ripe ~ normal(log(0.3), 0.8);
  log_spent ~ normal(log(0.3), 0.8);
  {% if not males_fixed %}
  logit_males ~ normal(0, 1.2);
  {% endif %}
  log_biomass ~ normal(log(2), 1.2);
  target += sum(log_lik);
}
