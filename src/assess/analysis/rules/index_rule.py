"""A rule that needs no model, as part of a procedure. Its advice is a total catch."""

from dataclasses import dataclass, replace

import numpy as np

from assess.analysis.rules.empirical import References, components, first_references
from assess.analysis.rules.procedure import Known, Manager
from assess.analysis.rules.record import Record, to_last_value
from assess.analysis.rules.reference_level import followed_index
from assess.arrays import Array
from assess.config.empirical_rule import EmpiricalRule


@dataclass(frozen=True)
class IndexRule:
    settings: EmpiricalRule  # with its defaults filled in
    references: References | None  # None if they rest on simulated lengths, and so differ among replicates
    dead_share: float = 1.0  # of the total catch, for a rule that works in dead catch

    def terms(self, record: Record, previous: Array | float) -> dict[str, Array]:
        assert self.references
        terms = components(self.settings, self.references, record, previous * self.dead_share)
        return terms | {"advice": terms["advice"] / self.dead_share}

    def manager(self, replicates: int, horizon: int) -> Manager:
        references = self.references and replace(self.references, length=np.ones(()))  # its lengths are relative

        def advise(known: Known) -> Array:
            nonlocal references
            index = to_last_value(followed_index(self.settings, known.first_year, known.indices))
            record = Record(known.first_year, index, known.catch * self.dead_share, to_last_value(known.mean_length))
            references = references or first_references(self.settings, record, 1.0)
            return replace(self, references=references).terms(record, known.previous_advice)["advice"]

        return advise
