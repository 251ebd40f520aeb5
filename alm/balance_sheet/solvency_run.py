"""From a portfolio to its Solvency II result: on the scenarios set, on as many as `run.precision`
takes, or for the best estimate alone when imported scenarios lack the shocked sets.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.figures import balance_sheets
from alm.balance_sheet.revaluations import Revaluations, revalue
from alm.balance_sheet.risk_margin import FutureScr
from alm.balance_sheet.tables import detail_tables
from alm.balance_sheet.warnings import run_warnings, warnings_on_checks
from alm.model.best_estimate import Flow
from alm.model.limits import MOST_POINT_BATCHES
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.replicates import standard_error
from alm.model.result import Result, describe_run, provisional_warning
from alm.simulation import with_sample
from alm.valuation.deterministic import DeterministicRun
from alm.valuation.valuer import Valuer

_ORDER = (
    "assets recoverables liabilities best_estimate risk_margin deferred_tax book_net_assets tvog "
    "pvfp future_tax volatility_adjustment volumes tax scr mcr own_funds coverage statutory "
    "solvency1 ias19 checks"
)


@dataclass(frozen=True, eq=False)
class SolvencyRun:
    runs: Revaluations
    future_scr: FutureScr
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
        future_scr = FutureScr.of(runs.reference)
        sheets = balance_sheets(runs, future_scr)
        names = set.intersection(*(set(sheet.figures) for sheet in sheets))
        figures = {name: np.array([sheet.figures[name] for sheet in sheets]) for name in names}
        gap = max(
            case.accounting_gap
            for stressed in (runs.insurer, runs.reference)
            for case in (stressed.base, *stressed.shocked.values())
        )
        exact = {
            "checks.accounting_gap": gap,
            "checks.deterministic_leakage": runs.insurer.deterministic.leakage,
        }
        figures |= {name: np.full(len(sheets), value) for name, value in exact.items()}
        places = {group: place for place, group in enumerate(_ORDER.split())}
        order = sorted(
            figures, key=lambda name: (places.get(name.split(".")[0], len(places)), name)
        )
        return cls(runs, future_scr, {name: figures[name] for name in order}, sheets[0].warnings)

    def result(self) -> Result:
        portfolio = self.runs.portfolio
        figures = {name: float(values[0]) for name, values in self.figures.items()}
        errors = {name: float(standard_error(values)) for name, values in self.figures.items()}
        return Result(
            figures=figures,
            standard_errors=errors,
            warnings=[
                *portfolio.origin.warnings,
                *run_warnings(self.runs, figures, errors),
                *self.warnings,
                *provisional_warning(portfolio.rules),
            ],
            run=describe_run(portfolio),
            _rows=detail_tables(self.runs, self.future_scr, self.figures),
        )


def solvency_run(
    portfolio: Portfolio, valuer: Valuer, expect: Callable[[float], None] = lambda _: None
) -> SolvencyRun:
    return SolvencyRun.of(revalue(portfolio, valuer, expect))


MOST_SCENARIOS = 65_536
MARGIN = 1.2
"""On the batches that the error calls for, since that error is itself an estimate."""
LARGEST_GROWTH = 16
"""An error from a few batches is too rough to justify more at one go."""


def precise_run(
    portfolio: Portfolio, valuer: Valuer, expect: Callable[[float], None] = lambda _: None
) -> SolvencyRun:
    """Each round values all its batches, since together they choose whom the life shocks hit."""
    expected = 0.0

    def expect_more(valuations: float) -> None:
        nonlocal expected
        expected += valuations
        expect(expected)

    while True:
        found = solvency_run(portfolio, valuer, expect_more)
        run = portfolio.settings.run
        if run.precision is None or portfolio.market.imported:
            return found
        ratios = found.figures.get("coverage.scr")
        error = 0.0 if ratios is None else float(standard_error(ratios))
        size, growth = run.batch_sizes[0], MARGIN * (error / run.precision) ** 2
        batches = math.ceil(run.batch_count * min(growth, LARGEST_GROWTH))
        batches = min(
            batches, MOST_SCENARIOS // size, MOST_POINT_BATCHES // max(1, portfolio.followed_points)
        )
        if error <= run.precision or batches <= run.batch_count:
            return found
        portfolio = with_sample(portfolio, scenarios=batches * size, batches=batches)


_CURVE_OPTIONS = {"up": "--va --shock up", "down": "--va --shock down", "basic": "with no option"}


def missing_sets(portfolio: Portfolio) -> str | None:
    """What has to be supplied before there can be an SCR, if anything."""
    market = portfolio.market
    needed = ["up", "down", *["basic"] * market.has_adjustment] if market.imported else []
    if not (missing := [name for name in needed if name not in market.imported]):
        return None
    sets = "; ".join(
        f"esg.imported.{name} (`alm curve` {_CURVE_OPTIONS[name]})" for name in missing
    )
    return (
        "There is no SCR, risk margin or ratio without these scenario sets, made with the same "
        f"random draws on the curves that the commands give: {sets}."
    )


def base_only_result(portfolio: Portfolio, valuer: Valuer) -> Result:
    (base,), deterministic = valuer.value([portfolio]), DeterministicRun.of(portfolio)
    surplus = portfolio.settings.company.surplus_funds
    replicated = {
        "best_estimate.total": base.total - surplus,
        "best_estimate.guaranteed": base.total - base.discretionary,
        "best_estimate.discretionary": base.discretionary - surplus,
        "recoverables.total": base.recoverables,
        "tvog": base.total - deterministic.best_estimate,
        "pvfp": base.values[:, Flow.SHAREHOLDERS],
        "checks.leakage": base.leakage,
    }
    exact = {
        "assets.market_value": portfolio.market_value,
        "assets.book_value": portfolio.book_value,
        "checks.deterministic_leakage": deterministic.leakage,
        "checks.accounting_gap": base.accounting_gap,
    }
    figures = {name: float(values[0]) for name, values in replicated.items()} | exact
    errors = {name: float(standard_error(values)) for name, values in replicated.items()}
    return Result(
        figures=figures,
        standard_errors=errors | dict.fromkeys(exact, 0.0),
        warnings=[
            *portfolio.origin.warnings,
            *warnings_on_checks(portfolio, figures, errors),
            str(missing_sets(portfolio)),
        ],
        run=describe_run(portfolio),
    )
