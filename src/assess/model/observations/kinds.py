"""Every kind of series, in the order of its parameters and of its statements in Stan."""

from assess.model.observations.catch import Catch, Landings
from assess.model.observations.covariate import ProductivityCovariate
from assess.model.observations.index import Abundance
from assess.model.observations.predation import Consumption, Predator
from assess.model.series import ModelSeries

KINDS: tuple[type[ModelSeries], ...] = (ProductivityCovariate, Predator, Catch, Consumption, Landings, Abundance)
