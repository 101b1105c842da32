"""What `assess project` may change in a stored run's config."""

from collections.abc import Sequence
from pathlib import Path

from assess.config.document import parse_override
from assess.config.projection import SCENARIO_KEYS
from assess.errors import InputError

SECTIONS = ("projection", "status", "report")


def checked_overrides(overrides: Sequence[str], folder: Path) -> list[str]:
    """Scenarios given here replace all of the run's own. Its other projection settings stay unless changed."""
    changes = [parse_override(text, folder) for text in overrides]
    for change in changes:
        if (section := next(iter(change))) not in SECTIONS:
            cause = f"changing `{section}` needs a new fit"
            raise InputError(cause, "Only `projection`, `status` and `report` can be set here.", "--set")
    named = {key for change in changes if isinstance(change.get("projection"), dict) for key in change["projection"]}
    cleared = [f"projection.{key}=[]" for key in SCENARIO_KEYS] if named & set(SCENARIO_KEYS) else []
    return [*cleared, *overrides]
