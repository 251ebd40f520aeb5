"""Adding batches until the coverage ratio is as precise as `run.precision` asks."""

import math
from collections.abc import Callable

from alm.balance_sheet.solvency_run import SolvencyRun, solvency_run
from alm.model.limits import MOST_POINT_BATCHES
from alm.model.portfolio import Portfolio
from alm.simulation import with_sample
from alm.valuation.estimates import standard_error
from alm.valuation.valuer import Valuer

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
            batches, MOST_SCENARIOS // size, MOST_POINT_BATCHES // max(1, len(portfolio.savings))
        )
        if error <= run.precision or batches <= run.batch_count:
            return found
        portfolio = with_sample(portfolio, scenarios=batches * size, batches=batches)
