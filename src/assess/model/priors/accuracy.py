"""How the defaults fared against full assessments. benchmarks/status_learning.py writes the table."""

from pathlib import Path

from assess.model.priors.empirical import Table, read_numbers

TABLE = Path(__file__).with_name("accuracy.csv")


def measured() -> Table:
    """A column for each of `defaults` and ratio, such as `empirical F_Fmsy`."""
    return read_numbers(TABLE)


def original_defaults_warning(left: list[str]) -> str:
    fishing, biomass = (measured()[f"original {name}"] for name in ("F_Fmsy", "B_Bmsy"))
    return (
        f"The priors on {', '.join(left)} are the defaults of release 0.1, which lean toward a healthy stock. On "
        f"{fishing['stocks']:.0f} stocks with a full assessment, those defaults gave {fishing['bias']:.2f} times its "
        f"F/Fmsy and {biomass['bias']:.2f} times its B/Bmsy, and missed {fishing['missed']:.0%} of overfishing. "
        "Add the line `defaults: empirical`, or state these priors."
    )
