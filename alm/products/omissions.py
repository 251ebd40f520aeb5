"""Inputs that were left out, where what stands in for them can move the ratio by points.

Writing the input settles each of these warnings, even with the value of its default.
"""

from collections.abc import Collection, Iterator

import numpy as np

from alm.model.assets import AssetClass
from alm.model.interfaces import UnitLinked
from alm.model.portfolio import Portfolio
from alm.model.problems import Serious
from esg.parameters import parameters_of

INFLATION_MOVE = 0.005
"""How far out an assumed rate of inflation can well be."""
SERIOUS_SHARE = 0.015
"""Of assets less liabilities: about three points of a ratio of 200%."""


def omissions(portfolio: Portfolio, still_to_fit: Collection[str]) -> list[str]:
    """`still_to_fit` are the stages of calibration that a run would make, and loading has not."""
    fund = portfolio.fund
    return [
        *_premiums(portfolio),
        *(warning for one in fund.instruments for warning in one.omissions(portfolio)),
        *_volatilities(portfolio, still_to_fit),
        *_inflation(portfolio),
        *_life_expenses(portfolio),
        *(
            warning
            for one in (*fund.liabilities, fund.regime)
            for warning in one.omissions(portfolio)
        ),
    ]


def _premiums(portfolio: Portfolio) -> Iterator[str]:
    if (
        "company.earned_premiums" in portfolio.origin.defaults
        and portfolio.traits.receives_premiums
    ):
        yield "company.earned_premiums is not given, so operational risk leaves them out."


def _volatilities(portfolio: Portfolio, still_to_fit: Collection[str]) -> Iterator[str]:
    """They are serious where they price an option of the policyholders."""
    traits, economy = portfolio.traits, portfolio.settings.esg.economy()
    names = {"equity": ["esg.equity_volatility"], "property": ["esg.property_volatility"]}
    for stage, model in (("rates", economy.rates), ("inflation", economy.inflation)):
        own = [name for name, one in parameters_of(model).items() if one.is_volatility]
        names[stage] = [f"esg.{model.name}.{name}" for name in own]
    units = portfolio.subjects(UnitLinked) if traits.has_floors_on_units else []
    backing = np.concatenate(
        [
            portfolio.assets.asset_class if portfolio.shares_profits else [],
            *(product.unit_lines(portfolio).asset_class for product in units),
        ]
    )
    matters = {
        "rates": backing.size > 0,
        "equity": np.isin(
            backing, [AssetClass.EQUITY, AssetClass.EQUITY_TYPE2, AssetClass.FUND]
        ).any(),
        "property": AssetClass.PROPERTY in backing,
        "inflation": traits.has_options_on_inflation,
    }
    unset = {
        name: matters[stage]
        for stage, own in names.items()
        for name in own
        if portfolio.origin.left_out(name) and stage not in still_to_fit
    }
    warning = f"These volatilities are defaults, not calibrated: {', '.join(unset)}."
    if any(unset.values()):
        yield Serious(
            f"{warning} They set the cost of guarantees and profit sharing. Give your own, or "
            "name option quotes under [market]."
        )
    elif unset:
        yield warning


def _inflation(portfolio: Portfolio) -> Iterator[str]:
    if portfolio.origin.left_out("market.inflation"):
        flat = float(portfolio.settings.market.inflation)
        yield from inflation_warning(
            portfolio,
            f"market.inflation is not given, and is taken as a flat {flat:.0%}",
            abs(
                sum(one.cost_of_inflation(portfolio, INFLATION_MOVE) for one in portfolio.products)
            ),
            "Give the rates of inflation swaps.",
        )


def inflation_warning(portfolio: Portfolio, cause: str, cost: float, remedy: str) -> Iterator[str]:
    """Serious if the cost is worth about three points of the ratio, and nothing under one."""
    if cost <= 0.0:
        return
    serious = SERIOUS_SHARE * abs(portfolio.market_value - portfolio.rough_liabilities)
    warning = f"{cause}. Half a point a year moves the provisions by about {cost:,.0f}. {remedy}"
    if cost > serious / 3.0:
        yield Serious(warning) if cost > serious else warning


def _life_expenses(portfolio: Portfolio) -> Iterator[str]:
    """Articles 31 and 140. A zero that is written is still warned of, but not as serious."""
    held = [product for product in portfolio.products if product.is_life and len(product)]
    if portfolio.traits.has_expenses or not held:
        return
    warning = (
        "The life business has no expenses at all, so there are none in the best estimate, and no "
        "expense risk. Give cost_per_policy or expense_rate, or overheads as rows of cashflows "
        "with expense = true."
    )
    left_out = [
        portfolio.origin.left_out(f"{schema.name}.{column.name}")
        for product in held
        for schema in product.schemas
        for column in schema.columns
        if column.name in ("cost_per_policy", "expense_rate")
    ]
    yield Serious(warning) if left_out and all(left_out) else warning
