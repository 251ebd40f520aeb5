"""Inputs that were left out, where what stands in for them can move the ratio by points.

Writing the input settles each of these warnings, even with the value of its default.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from alm.arrays import Flags
from alm.model.assets import AssetClass
from alm.model.portfolio import Portfolio
from alm.model.problems import Serious, some
from alm.products.savings.units import fund_lines
from alm.valuation.plausibility import rough_liabilities
from esg.curves import Curve
from esg.parameters import parameters_of
from liabilities.indexation import FIRST_COLLARED

INFLATION_MOVE = 0.005
"""How far out an assumed rate of inflation can well be."""
SERIOUS_SHARE = 0.015
"""Of assets less liabilities: about three points of a ratio of 200%."""
_WITHOUT_CATASTROPHES = ("legal_expenses", "assistance")
_LIFE_EXPENSES = (
    "savings.cost_per_policy",
    "savings.expense_rate",
    "annuities.cost_per_policy",
    "annuities.expense_rate",
)


def omissions(portfolio: Portfolio, still_to_fit: Collection[str]) -> list[str]:
    """`still_to_fit` are the stages of calibration that a run would make, and loading has not."""
    return [
        *_symmetric_adjustment(portfolio),
        *_volatilities(portfolio, still_to_fit),
        *_inflation(portfolio),
        *_life_expenses(portfolio),
        *_claims_inflation(portfolio),
        *_premium_provision(portfolio),
        *_catastrophes(portfolio),
    ]


def _left_out(portfolio: Portfolio, name: str) -> bool:
    """A setting, or a column in every row. A default that fills only some says how many."""
    defaults = portfolio.origin.defaults
    return name in defaults and not str(defaults[name]).endswith(" rows)")


def _symmetric_adjustment(portfolio: Portfolio) -> Iterator[str]:
    """Articles 169 and 172. Strategic and long-term holdings do not bear it."""
    if not _left_out(portfolio, "market.symmetric_adjustment"):
        return
    rules, lines = portfolio.rules.equity, portfolio.assets.joined(fund_lines(portfolio))
    bound = rules.adjustment_bound
    further_fall = sum(
        value * (rules.fall(category, bound, holding) - rules.fall(category, 0.0, holding))
        for value, category, holding in zip(
            lines.market_value, lines.equity_category, lines.holding, strict=True
        )
        if category is not None
    )
    if further_fall > 0.0:
        yield Serious(
            "market.symmetric_adjustment is not given, and is taken as zero. It moves the equity "
            f"shock by up to {bound * 100:.0f} points either way, which here is "
            f"{further_fall:,.0f} of equities. Give the figure that EIOPA publishes for the "
            "valuation date, or write 0."
        )


def _volatilities(portfolio: Portfolio, still_to_fit: Collection[str]) -> Iterator[str]:
    """They are serious where they price an option of the policyholders."""
    savings, economy = portfolio.savings, portfolio.settings.esg.economy()
    names = {"equity": ["esg.equity_volatility"], "property": ["esg.property_volatility"]}
    for stage, model in (("rates", economy.rates), ("inflation", economy.inflation)):
        own = [name for name, one in parameters_of(model).items() if one.is_volatility]
        names[stage] = [f"esg.{model.name}.{name}" for name in own]
    has_floors = bool(savings.death_floor.any() or savings.maturity_floor.any())
    backing = np.append(
        portfolio.assets.asset_class if portfolio.shares_profits else [],
        fund_lines(portfolio).asset_class if has_floors else [],
    )
    matters = {
        "rates": backing.size > 0,
        "equity": np.isin(
            backing, [AssetClass.EQUITY, AssetClass.EQUITY_TYPE2, AssetClass.FUND]
        ).any(),
        "property": AssetClass.PROPERTY in backing,
        "inflation": bool((portfolio.annuities.indexation >= FIRST_COLLARED).any()),
    }
    unset = {
        name: matters[stage]
        for stage, own in names.items()
        for name in own
        if _left_out(portfolio, name) and stage not in still_to_fit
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
    flat, market, lines = portfolio.settings.market.inflation, portfolio.market, portfolio.nonlife
    indexed = (portfolio.annuities.indexation, portfolio.cashflows.indexed, lines.indexed)
    if not _left_out(portfolio, "market.inflation") or not any(one.any() for one in indexed):
        return
    higher = replace(market, breakeven=Curve.flat(float(flat) + INFLATION_MOVE))
    cost = rough_liabilities(replace(portfolio, market=higher)) - rough_liabilities(portfolio)
    yield from _sized(
        portfolio,
        f"market.inflation is not given, and is taken as a flat {float(flat):.0%}",
        abs(cost + _cost_of_faster_claims(portfolio, lines.indexed)),
        "Give the rates of inflation swaps.",
    )


def _claims_inflation(portfolio: Portfolio) -> Iterator[str]:
    lines = portfolio.nonlife
    yield from _sized(
        portfolio,
        f"No past_inflation is given for {some(lines.id[~lines.indexed])}, so claims are taken to "
        "grow as fast as they did in the triangle",
        _cost_of_faster_claims(portfolio, ~lines.indexed),
        "Give past_inflation, and any excess_inflation, in the table nonlife.",
    )


def _cost_of_faster_claims(portfolio: Portfolio, chosen: Flags) -> float:
    claims = portfolio.nonlife.claims[chosen].sum(axis=0)
    years = np.arange(claims.size) + portfolio.settings.run.time_to_payment
    rises = (1.0 + INFLATION_MOVE) ** years - 1.0
    return float(claims @ (rises * portfolio.market.discount(years)))


def _sized(portfolio: Portfolio, cause: str, cost: float, remedy: str) -> Iterator[str]:
    """Serious if the cost is worth about three points of the ratio, and nothing under one."""
    if cost <= 0.0:
        return
    serious = SERIOUS_SHARE * abs(portfolio.market_value - rough_liabilities(portfolio))
    warning = f"{cause}. Half a point a year moves the provisions by about {cost:,.0f}. {remedy}"
    if cost > serious / 3.0:
        yield Serious(warning) if cost > serious else warning


def _life_expenses(portfolio: Portfolio) -> Iterator[str]:
    """Articles 31 and 140. A zero that is written is still warned of, but not as serious."""
    has_contracts = len(portfolio.savings) + len(portfolio.annuities) > 0
    if portfolio.has_life_expenses or not (has_contracts or portfolio.cashflows.amount.size):
        return
    warning = (
        "The life business has no expenses at all, so there are none in the best estimate, and no "
        "expense risk. Give cost_per_policy or expense_rate, or overheads as rows of cashflows "
        "with expense = true."
    )
    columns = [name for name in _LIFE_EXPENSES if len(getattr(portfolio, name.split(".")[0]))]
    written = not all(_left_out(portfolio, name) for name in columns)
    yield warning if written or not has_contracts else Serious(warning)


def _premium_provision(portfolio: Portfolio) -> Iterator[str]:
    lines, cover = portfolio.nonlife, ("nonlife.unearned_premium", "nonlife.future_premiums")
    if lines.next_premiums.any() and all(_left_out(portfolio, name) for name in cover):
        yield Serious(
            "No non-life line has an unearned_premium or future_premiums, so there is no premium "
            "provision, and premiums received for later cover count as own funds. Give them, or "
            "write 0."
        )
    if "nonlife.expense_ratio" in portfolio.origin.defaults and not lines.expense_ratio.any():
        yield Serious(
            "No non-life line has an expense_ratio, so the premium provision holds no cost of "
            "administration. Give it, or write 0."
        )


def _catastrophes(portfolio: Portfolio) -> Iterator[str]:
    lines = portfolio.nonlife
    exposed = (lines.next_premiums > 0.0) & ~np.isin(lines.segment, _WITHOUT_CATASTROPHES)
    if exposed.any() and not lines.catastrophes.node.size:
        yield Serious(
            f"There is no table of catastrophes, so {some(lines.id[exposed])} bear no catastrophe "
            "charge. Give the loss of each peril, or 0 where it does not apply."
        )
