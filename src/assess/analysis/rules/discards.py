"""The parts of a catch: what is landed, what is discarded, and what dies."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Discarding:
    rate: float = 0.0  # of the total catch
    survival: float = 0.0

    def share(self, part: str) -> float:
        return self.parts(1.0)[part]

    def parts(self, total: float) -> dict[str, float]:
        return {
            "total_catch": total,
            "landings": total * (1 - self.rate),
            "discards": total * self.rate,
            "dead_catch": total * (1 - self.rate * self.survival),
        }
