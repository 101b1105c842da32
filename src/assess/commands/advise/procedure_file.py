"""A procedure as it was tested, in one file that can be adopted and applied in later years."""

import hashlib
import json
import tempfile
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from assess.commands.advise.schema import AdviseConfig
from assess.commands.fit.one_stock import population_of
from assess.config.document import load_document
from assess.config.fields import BadValue, Count, Fraction, Integer, Name, NonNegative, Positive, Section, Year
from assess.config.loop import LoopRule
from assess.errors import InputError
from assess.inputs.reader import Reader
from assess.model.population import Population
from assess.runs.stored_inputs import yaml_text

FORMAT = 1
HEADING = "# A management procedure, as it was tested. To apply it: assess advise CONFIG --procedure THIS_FILE\n"


class Test(Section):
    verdict: Name
    risk_3: Fraction
    """Over the reference set or, with none, under the worst truth."""
    truths: list[Name]
    replicates: Count
    checksum: str
    """Of the rule, which shows whether it has been edited since."""
    function: str = ""
    """The checksum of a function's file."""


class Estimator(Section):
    refit_draws: Annotated[Count, Field(le=8000)]
    MSY: Positive
    """The median, which shows whether the fit can still be repeated."""
    files: dict[Annotated[str, Field(pattern=r"^(config\.yaml|inputs/[\w+=-][\w.+=-]*)$")], str]
    """The managers' model and its data, at the time of the test."""

    def population(self, origin: Path) -> Population:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "inputs").mkdir()
            for name, text in self.files.items():
                Path(folder, name).write_text(text, encoding="utf-8", newline="")
            try:
                document = load_document(Path(folder, "config.yaml"))
                return population_of(document, document.validate(AdviseConfig, guarded=False), Reader(guarded=False))
            except InputError as error:
                cause = f"its model cannot be read: {error.cause}"
                raise InputError(cause, "Use the file as `assess mse` wrote it.", f"{origin}: estimator") from None


class ProcedureFile(Section):
    format: Integer
    name: Name
    stock: Name
    units: str = ""
    first_year: Year
    previous_advice: NonNegative
    """The total catch from which its first advice starts."""
    rule: LoopRule
    tested: Test
    past: dict[Name, dict[Year, NonNegative]]
    """The data at the time of the test."""
    futures: dict[Name, dict[Year, tuple[NonNegative, NonNegative]]]
    """The 5th and 95th percentile of each series, in the futures that were tested."""
    estimator: Estimator | None = None

    @model_validator(mode="after")
    def _can_be_applied(self) -> Self:
        again = "Use the file as `assess mse` wrote it."
        if self.rule.ideal or not (self.rule.interval and isinstance(self.rule.lag, dict)):
            raise BadValue("this is not a rule with its `interval` and each source's `lag`", again, "rule")
        if self.rule.stick and not self.estimator:
            raise BadValue("this rule needs its model", again, "estimator")
        return self

    @property
    def text(self) -> str:
        return HEADING + yaml_text(self.model_dump(mode="python", exclude_defaults=True) | {"rule": self.written})

    @property
    def written(self) -> dict[str, Any]:
        return _written(self.rule)

    @property
    def is_edited(self) -> bool:
        return checksum(self.rule) != self.tested.checksum


def _written(rule: LoopRule) -> dict[str, Any]:
    """A hockey stick is given in full, so that no later default can change it."""
    keys = rule.model_dump(mode="json", exclude_defaults=True, exclude={"fit"})
    return keys | ({"hockey_stick": rule.hockey_stick.model_dump(exclude_none=True)} if rule.hockey_stick else {})


def checksum(rule: LoopRule) -> str:
    return hashlib.sha256(json.dumps(_written(rule), sort_keys=True).encode()).hexdigest()[:16]


def read_procedure(path: Path) -> ProcedureFile:
    document = load_document(path)
    if not {"format", "tested"} <= set(document.values):
        raise InputError("is not a procedure", "Name a file from the folder `procedures` of `assess mse`.", str(path))
    if document.values["format"] != str(FORMAT):
        raise InputError("is in a format that this release does not know", "Upgrade assess.", f"{path}: format")
    return document.validate(ProcedureFile, guarded=False)
