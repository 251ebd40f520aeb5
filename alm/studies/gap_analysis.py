"""How well the assets match the liabilities: the cash-flow gap, and effective durations.

Flows are those of the path without volatility, over the year ends from 0 to 150, in the money of
each year. Units are left out.

Durations come from revaluing both sides on moved curves. The nominal and the real curve move one at
a time, so a fixed flow has only a nominal duration and an indexed one only a real duration. Their
sum is the duration at unchanged breakevens. Non-life claims follow breakevens, so theirs is a real
duration even where inflation is implicit.
"""

from typing import NamedTuple

import numpy as np

from alm.arrays import Floats
from alm.assets.bonds.pricing import expected_flows
from alm.assets.derivatives import Derivatives, along_paths
from alm.engine.adapter import year_end_flows
from alm.model.assets import CASH, LINKERS
from alm.model.best_estimate import Flow
from alm.model.portfolio import Portfolio
from alm.model.result import Row, rows_from_columns
from alm.model.schedules import YEAR_ENDS, curve_prices, discounted
from alm.products.nonlife.lines import collected_by_line, nonlife_flows
from alm.simulation import deterministic_path, today
from alm.studies.differences import Cells, cells
from alm.studies.market_moves import after_key_rate_move
from alm.studies.runner import Case, Figures, Outcome, Runner
from alm.valuation.deterministic import DeterministicRun
from alm.valuation.valuer import Valuer
from liabilities.indexation import FIXED, INDEXED

STEP = 0.001
"""Of annually compounded spot rates, up and down."""
BASIS_POINT = 1e-4
SIDES = ("assets", "liabilities")


class Flows(NamedTuple):
    total: Floats
    indexed: Floats  # the part that follows prices in full, or all their surprises


def liability_flows(portfolio: Portfolio) -> Flows:
    """Net of premiums and reinsurance, with bonuses. Payments are carried to their year end."""
    run, market = DeterministicRun.of(portfolio), portfolio.market
    scheduled, years, ledger = run.prepared.scheduled, run.prepared.years, run.ledger
    prices, discount = curve_prices(market, scheduled.indexations), market.discount
    annuities = scheduled.annuities.other_outgo, scheduled.annuities.with_profit_outgo
    parts = *annuities, scheduled.cashflows.payments, scheduled.nonlife.payments
    total, indexed = np.zeros((2, YEAR_ENDS.size))
    for payments in (*parts, -scheduled.recoveries.payments):
        total += discounted(payments, prices) / discount(YEAR_ENDS)
        indexed += discounted(payments[[INDEXED]], prices[[INDEXED]]) / discount(YEAR_ENDS)
    claims = nonlife_flows(portfolio).claims_alone()
    implicit = (claims.gross - claims.ceded * collected_by_line(portfolio))[:, [FIXED]].sum(axis=0)
    indexed += discounted(implicit, prices[[FIXED]]) / discount(YEAR_ENDS)
    rows = np.minimum(np.arange(len(ledger)), years)  # the winding-up joins the last year
    projected = year_end_flows(ledger)[[Flow.SAVINGS, Flow.ANNUITY_BONUSES]].sum(axis=0)
    total += np.bincount(rows, projected, YEAR_ENDS.size)
    indexed += np.bincount(rows, ledger["policy_costs"], YEAR_ENDS.size)
    return Flows(total, indexed)


def asset_flows(portfolio: Portfolio) -> Flows:
    """Today's cash, and the contractual flows of today's bonds and derivatives."""
    assets, size = portfolio.assets, YEAR_ENDS.size
    bonds = assets.take(assets.is_bond)
    amounts = expected_flows(bonds, portfolio.market, today(portfolio))
    years, linked = np.ceil(bonds.flows.years).astype(np.int64), bonds.asset_class == LINKERS
    total, indexed = np.zeros((2, size))
    total += np.bincount(years.ravel(), amounts.ravel(), size)
    indexed += np.bincount(years[linked].ravel(), amounts[linked].ravel(), size)
    total[0] += assets.by_class(assets.market_value)[CASH]
    paid = along_paths(Derivatives.of(portfolio), deterministic_path(portfolio))[0][0]
    total[: paid.size] += paid
    return Flows(total, indexed)


def gap_rows(portfolio: Portfolio) -> list[Row]:
    assets, liabilities = asset_flows(portfolio), liability_flows(portfolio)
    gap = assets.total - liabilities.total
    last = np.flatnonzero(np.abs(assets.total) + np.abs(liabilities.total)).max(initial=0)
    columns = {
        "year": np.arange(gap.size),
        "asset_flows": assets.total,
        "liability_flows": liabilities.total,
        "gap": gap,
        "cumulative_gap": gap.cumsum(),
        "indexed_asset_flows": assets.indexed,
        "indexed_liability_flows": liabilities.indexed,
        "indexed_gap": assets.indexed - liabilities.indexed,
    }
    return rows_from_columns({name: values[: last + 1] for name, values in columns.items()})


def durations(portfolio: Portfolio, runner: Runner) -> tuple[Figures, list[Cells]]:
    """The durations for parallel moves, and one row for each curve and key rate."""
    key_rates = portfolio.settings.sensitivity.key_rates
    keys = np.array(key_rates or (1,), dtype=np.float64)
    shapes: dict[int | str, Floats] = {key: 1.0 * (keys == key) for key in key_rates}
    shapes["all"] = np.ones(keys.size)
    bumps = [(curve, key) for curve in ("nominal", "real") for key in shapes]
    cases = [
        Case(
            f"{curve} rates at {key} years {step:+g}",
            after_key_rate_move(portfolio, keys, step * shapes[key], real=curve == "real"),
            assets_and_liabilities,
        )
        for curve, key in bumps
        for step in (STEP, -STEP)
    ]
    base, *moved = (
        one.figures for one in runner.run([Case("base", portfolio, assets_and_liabilities), *cases])
    )

    totals: Figures = {}
    rows: list[Cells] = []
    for (curve, key), up, down in zip(bumps, moved[::2], moved[1::2], strict=True):
        slopes = {side: (up[side] - down[side]) / (2.0 * STEP) for side in SIDES}
        years = {side: 0.0 - slopes[side] / base[side] for side in SIDES if base[side].all()}
        per_point = BASIS_POINT * (slopes["assets"] - slopes["liabilities"])
        found = {f"{side}_duration": values for side, values in years.items()}
        rows.append({"curve": curve, "key_rate": key} | cells(found | {"net_pv01": per_point}))
        if key == "all":
            totals |= {f"duration.{side}.{curve}": values for side, values in years.items()}
            totals[f"net_pv01.{curve}"] = per_point
    return totals, rows


def assets_and_liabilities(portfolio: Portfolio, valuer: Valuer) -> Outcome:
    """One valuation: the assets, and the best estimate net of reinsurance."""
    (base,) = valuer.value([portfolio])
    liabilities = base.total - base.recoverables
    return Outcome({"assets": np.full(liabilities.size, base.assets), "liabilities": liabilities})
