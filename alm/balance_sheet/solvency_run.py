"""From a portfolio to its Solvency II result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.balance_sheet import balance_sheet
from alm.balance_sheet.cautions import cautions
from alm.balance_sheet.details import detail_tables
from alm.balance_sheet.other_bases import other_bases
from alm.balance_sheet.revaluations import Revaluations, revalue
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.result import Result, describe_run, provisional_warning
from alm.valuation.estimates import standard_error
from alm.valuation.valuer import Valuer

_ORDER = (
    "assets recoverables liabilities best_estimate risk_margin deferred_tax book_net_assets tvog "
    "pvfp future_tax volatility_adjustment volumes tax scr mcr own_funds coverage statutory "
    "solvency1 ias19 checks"
)


@dataclass(frozen=True, eq=False)
class SolvencyRun:
    runs: Revaluations
    figures: dict[str, Floats]  # by replicate
    warnings: list[str]

    @classmethod
    def of(cls, runs: Revaluations) -> Self:
        """A ratio to a requirement of zero is left out."""
        base, surplus = runs.insurer.base, runs.portfolio.settings.company.surplus_funds
        if surplus > max(0.0, base.discretionary[0]):
            raise ProjectionError(
                f"company.surplus_funds of {surplus:g} exceed the discretionary benefits that they "
                f"come out of, {base.discretionary[0]:g}"
            )
        sheets = [balance_sheet(runs, replicate) for replicate in range(len(base.values))]
        names = set.intersection(*(set(sheet.figures) for sheet in sheets))
        figures = {name: np.array([sheet.figures[name] for sheet in sheets]) for name in names}
        gap = max(
            case.accounting_gap
            for stressed in (runs.insurer, runs.reference)
            for case in (stressed.base, *stressed.shocked.values())
        )
        exact = other_bases(runs.insurer.deterministic.prepared) | {
            "checks.accounting_gap": gap,
            "checks.deterministic_leakage": runs.insurer.deterministic.leakage,
        }
        figures |= {name: np.full(len(sheets), value) for name, value in exact.items()}
        order = sorted(figures, key=lambda name: (_ORDER.split().index(name.split(".")[0]), name))
        return cls(runs, {name: figures[name] for name in order}, sheets[0].warnings)

    def result(self) -> Result:
        portfolio = self.runs.portfolio
        figures = {name: float(values[0]) for name, values in self.figures.items()}
        errors = {name: float(standard_error(values)) for name, values in self.figures.items()}
        return Result(
            figures=figures,
            standard_errors=errors,
            warnings=[
                *portfolio.origin.warnings,
                *cautions(self.runs, figures, errors),
                *self.warnings,
                *provisional_warning(portfolio.rules),
            ],
            run=describe_run(portfolio),
            _rows=detail_tables(self.runs, self.figures),
        )


def solvency_run(
    portfolio: Portfolio, valuer: Valuer, expect: Callable[[float], None] = lambda _: None
) -> SolvencyRun:
    return SolvencyRun.of(revalue(portfolio, valuer, expect))
