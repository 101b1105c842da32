"""The one list of commands: the configs that each reads, and where its work and its page are."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from assess.commands.batch.schema import BatchConfig
from assess.commands.fit.one_stock import population_of
from assess.commands.meta import schema as meta
from assess.commands.review.schema import ReviewConfig
from assess.commands.simulate.schema import SimulateConfig
from assess.commands.status.schema import StatusSpec
from assess.commands.survey.schema import SurveySpec
from assess.config.document import ConfigSource, Document, load_document
from assess.errors import InputError
from assess.inputs.reader import Reader

if TYPE_CHECKING:
    from assess.model.population import Population
    from assess.report.page import Page
    from assess.runs.run import Run


class Assessment(BatchConfig, SimulateConfig, ReviewConfig):
    pass  # One file serves all these commands, so each accepts and checks the keys of the others.


@dataclass(frozen=True)
class Kind:
    """A kind of config, and the keys by which it is recognised."""

    schema: type[Any]
    keys: tuple[str, ...]


# Each command, with the kinds of config that are its own. A config is of the first kind whose keys it has.
COMMANDS: dict[str, dict[str, Kind]] = {
    "fit": {"fit": Kind(Assessment, ("indices", "landings"))},
    **{name: {} for name in ("project", "compare", "retro", "simulate", "advise", "mse", "review", "batch")},
    "survey": {"survey": Kind(SurveySpec, ("tows", "strata", "commercial"))},
    "meta": {
        "pool": Kind(meta.PoolSpec, ("estimates", "quantity")),
        "risk": Kind(meta.RiskSpec, ("decline_percent",)),
        "catchability": Kind(meta.CatchabilitySpec, ("ratios", "published")),
        "mortality": Kind(meta.MortalitySpec, ("cohorts",)),
        "residence": Kind(meta.ResidenceSpec, ("stages",)),
        "beta": Kind(meta.BetaSpec, ("series", "lowestoft")),
    },
    "status": {"status": Kind(StatusSpec, ("biomass", "stocks", "runs", "census"))},
}
KINDS = {name: kind for kinds in COMMANDS.values() for name, kind in kinds.items()}
READERS = {kind: name for name, kinds in COMMANDS.items() for kind in kinds}


def module_of(command: str, part: str) -> ModuleType:
    """A command's `work` or `page`. They need NumPy and pandas, so they are imported only when wanted."""
    return import_module(f"assess.commands.{command}.{part}")


def kind_of(document: Document) -> str:
    return next((name for name, kind in KINDS.items() if set(kind.keys) & document.sections), "fit")


def is_for_advise_alone(document: Document) -> bool:
    """It has a rule, and nothing that only a model reads."""
    for_a_model = {"defaults", "model", "priors", "sampler", "status", "variants", "each", "mse", "review"}
    return "advise" in document.sections and not for_a_model & document.sections


def command_line(kind: str) -> str:
    """What follows `assess` to run a config of this kind."""
    return kind if READERS[kind] == kind else f"{READERS[kind]} {kind}"


def load_config(kind: str, source: ConfigSource, overrides: Sequence[str] = ()) -> tuple[Document, Any]:
    document = load_document(source, overrides)
    return document, document.validate(KINDS[kind].schema)


def load_population(source: ConfigSource, overrides: Sequence[str] = ()) -> "Population":
    return population_of(*load_config("fit", source, overrides), Reader())


def describe_data(kind: str, document: Document, reader: Reader) -> str:
    """Read and check the data of a config that is not an assessment, and say what they hold."""
    spec = document.validate(KINDS[kind].schema)
    work = module_of(READERS[kind], "work")
    return f"A config for `assess {command_line(kind)}`{work.describe_data(document, spec, reader)}"


def page_of(run: "Run") -> "Page":
    name = run.manifest.get("command", "fit")
    if name not in COMMANDS:
        raise InputError(f"`assess {name}` has no report", "Name the folder of a fit or a study.", str(run.path))
    from assess.report.publish import full_page

    return full_page(module_of(name, "page").page, run)
