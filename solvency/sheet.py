"""Figures by name, as they are worked out."""

import math

from solvency.rules import RuleSet

AGREEMENT = 1e-4
"""A given figure is reported when its parts give another by more than this share."""


class Sheet:
    def __init__(self, figures: dict[str, float], rules: RuleSet) -> None:
        self.figures, self.rules = figures, rules
        self.warnings: list[str] = []
        self.derived: set[str] = set()  # computed here, or given and borne out by their parts
        self._assumed: set[str] = set()

    def __getitem__(self, name: str) -> float:
        return self.figures.get(name, 0.0)

    def has(self, *names: str) -> bool:
        return any(name in self.figures for name in names)

    def derive(self, name: str, value: float) -> None:
        given = self.figures.setdefault(name, value)
        if math.isclose(given, value, rel_tol=AGREEMENT):
            self.derived.add(name)
        else:
            self.warnings.append(
                f"{name} is kept as given, {given:g}, but its parts give {value:g}."
            )

    def assume_zero(self, *names: str, record: bool = True) -> None:
        """Name each missing figure once. Without `record`, later steps still see it as missing."""
        missing = [name for name in names if not self.has(name)]
        if unsaid := [name for name in missing if name not in self._assumed]:
            self.warnings.append(f"Not given, and taken as zero: {', '.join(unsaid)}.")
            self._assumed.update(unsaid)
        if record:
            self.figures |= dict.fromkeys(missing, 0.0)
