"""The two forms of time: the layout of each, and its kind of posterior."""

from assess.model.continuous.form import ContinuousTime
from assess.model.continuous.posterior import ContinuousPosterior
from assess.model.discrete.form import DiscreteTime
from assess.model.discrete.posterior import DiscretePosterior
from assess.model.population import Population
from assess.model.posterior import Posterior

FORMS: dict[str, type[DiscreteTime | ContinuousTime]] = {"discrete": DiscreteTime, "continuous": ContinuousTime}
POSTERIORS: dict[str, type[Posterior]] = {"discrete": DiscretePosterior, "continuous": ContinuousPosterior}


def posterior_type(population: Population) -> type[Posterior]:
    return POSTERIORS[population.form.name]
