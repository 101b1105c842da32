"""The sampler's verdicts, from best to worst."""

from collections.abc import Iterable

VERDICTS = ("pass", "warn", "fail")


def worst_verdict(verdicts: Iterable[str]) -> str:
    """Empty if nothing was sampled. Whatever is not a verdict, such as `error`, is passed over."""
    return max((verdict for verdict in verdicts if verdict in VERDICTS), key=VERDICTS.index, default="")
