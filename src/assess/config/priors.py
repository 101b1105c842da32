"""A prior distribution: its family, arguments and range."""

import math
from dataclasses import dataclass, field, replace

Z_95 = 1.959963984540054
INF = math.inf


@dataclass(frozen=True)
class Prior:
    """A distribution truncated to [lower, upper]. The family `fixed` holds one number.

    The family `none` is flat in the logarithm, without end.
    """

    family: str
    arguments: tuple[float, ...]
    lower: float = -INF
    upper: float = INF
    source: str = ""
    at_mode: "Prior | None" = field(default=None, compare=False)  # without the ends that only a sampler needs

    @property
    def fixed(self) -> bool:
        return self.family == "fixed"

    @property
    def support(self) -> tuple[float, float]:
        if self.family in ("uniform", "loguniform", "fixed"):
            low, high = self.arguments[0], self.arguments[-1]
        elif self.family in ("normal", "student_t"):
            low, high = -INF, INF
        else:
            low, high = 0.0, 1.0 if self.family == "beta" else INF
        return max(low, self.lower), min(high, self.upper)

    def truncated(self, lower: float, upper: float) -> "Prior":
        low, high = self.support
        return replace(self, lower=lower if lower > low else self.lower, upper=upper if upper < high else self.upper)

    def text(self, digits: int | None = None) -> str:
        """Exact text that parses back to this prior, or a rounded form for display."""

        def show(number: float) -> str:
            rounded = number if digits is None else float(f"{number:.{digits}g}")
            return repr(float(rounded)).removesuffix(".0")

        if self.fixed or self.family == "none":
            return show(self.arguments[0]) if self.fixed else "none"
        labels = ("median=", "sdlog=") if self.family == "lognormal" else ("", "", "")
        parts = [label + show(value) for label, value in zip(labels, self.arguments)]
        parts += [f"{key}={show(v)}" for key, v in (("lower", self.lower), ("upper", self.upper)) if math.isfinite(v)]
        return f"{self.family}({', '.join(parts)})"


NO_PRIOR = Prior("none", ())


def fixed(value: float) -> Prior:
    return Prior("fixed", (float(value),))


def lognormal(median: float, sdlog: float, source: str = "") -> Prior:
    return Prior("lognormal", (median, sdlog), source=source)


def lognormal_from_range(low: float, high: float, source: str = "") -> Prior:
    return lognormal(math.sqrt(low) * math.sqrt(high), (math.log(high) - math.log(low)) / (2 * Z_95), source)
