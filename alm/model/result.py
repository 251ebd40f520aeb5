"""What every command returns."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import metadata
from typing import TYPE_CHECKING, Any

from alm.model.portfolio import Portfolio
from alm.model.problems import Serious, serious_among
from solvency import RuleSet

if TYPE_CHECKING:
    import pandas as pd

RESULT_FORMAT = 1

Row = Mapping[str, float | int | str | bool | None]


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """Figures under flat, dotted names, with the standard error of each.

    This is the record that the calculations fill and the reports read. Users get `alm.Result`,
    which adds saving and drawing. Serious warnings come first in `warnings`, and are listed again
    in `run["serious"]`.
    """

    figures: dict[str, float] = field(default_factory=dict)
    standard_errors: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    run: dict[str, Any] = field(default_factory=dict)
    _rows: Mapping[str, Sequence[Row]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        listed = self.run.get("serious")  # of a result that was saved
        listed = listed if isinstance(listed, list) else []
        warnings = [Serious(one) if one in listed else one for one in self.warnings]
        serious = serious_among(warnings)
        others = [one for one in warnings if not isinstance(one, Serious)]
        object.__setattr__(self, "warnings", serious + others)
        object.__setattr__(self, "run", self.run | {"serious": serious})

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        import pandas as pd  # slow to import, and the command line does not need it

        return {name: pd.DataFrame(list(rows)) for name, rows in self._rows.items()}

    def to_json(self) -> str:
        """The text that `--json` prints and `result.json` holds."""
        document = {
            "format": RESULT_FORMAT,
            "figures": self.figures,
            "standard_errors": self.standard_errors,
            "tables": self._rows,
            "warnings": self.warnings,
            "run": self.run,
        }
        return json.dumps(document, indent=2, allow_nan=False)

    def to_frame(self) -> "pd.DataFrame":
        """The figures by name, with the columns `value` and `standard_error`."""
        import pandas as pd

        errors = [self.standard_errors.get(name) for name in self.figures]
        columns = {"value": list(self.figures.values()), "standard_error": errors}
        return pd.DataFrame(columns, index=pd.Index(list(self.figures), name="figure"), dtype=float)

    def __repr__(self) -> str:
        return (
            f"<Result: {len(self.figures)} figures, tables {list(self._rows)}, "
            f"{len(self.warnings)} warnings>"
        )


def rows_from_columns(columns: Mapping[str, Any]) -> list[Row]:
    """From arrays of one length."""
    cells = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in cells]


def rows_of(result: Result) -> Mapping[str, Sequence[Row]]:
    """The tables as plain rows, for the writers that do not need pandas."""
    return result._rows


def has_life_business(result: Result) -> bool:
    """Of a run. A composite has a floor for each business."""
    return "mcr.absolute_floor_life" in result.figures or not result._rows.get("nonlife_lines")


def describe_run(
    portfolio: Portfolio | None = None, rules: RuleSet | None = None
) -> dict[str, Any]:
    run: dict[str, Any] = {"version": metadata.version("almsim")}
    if rules := (portfolio.rules if portfolio else rules):
        run |= {"rules": rules.name, "provisional": list(rules.provisional)}
    if portfolio is not None:
        run |= {
            "seed": portfolio.settings.run.seed,
            "settings": portfolio.settings.model_dump(mode="json"),
            "defaults": dict(portfolio.origin.defaults),
            "calibrated": list(portfolio.origin.calibrated),
            "inputs": dict(portfolio.origin.input_hashes),
        }
    return run


def provisional_warning(rules: RuleSet) -> list[str]:
    parts = "; ".join(rules.provisional)
    return [f"Provisional in the {rules.name} rules: {parts}."] if parts else []
