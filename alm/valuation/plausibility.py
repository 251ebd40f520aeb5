"""What is possible but unlikely in a portfolio. These are rough sums, which need no projection."""

from collections.abc import Iterator

import numpy as np

from alm.arrays import Floats
from alm.model.assets import AssetClass
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.problems import some
from alm.products.annuities.contracts import Annuities
from esg.curves import LONGEST_TERM_YEARS

PLAUSIBLE_COVER = (0.8, 4.0)
"""Assets over liabilities."""
PLAUSIBLE_SCALE = (0.4, 1.4)
"""A bond's price over the value of its flows on the curve."""
PLAUSIBLE_SPREAD = (-0.02, 0.15)
LEAST_PRICE_GAP = 0.03
"""Close to maturity, a wide spread is a matter of cents."""
LARGE_UNPAID_SHARE = 0.1


def doubts(portfolio: Portfolio) -> list[str]:
    return [*_on_cover(portfolio), *_on_bond_prices(portfolio), *_on_horizon(portfolio)]


def rough_liabilities(portfolio: Portfolio) -> float:
    """Savings at their reserves, claims undiscounted, and other flows on the curve; all gross."""
    flows, nonlife = portfolio.cashflows, portfolio.nonlife
    return float(
        portfolio.savings.surrender_value.sum()
        + portfolio.books.profit_sharing_reserve.sum()
        + sum(_rough_value(part, portfolio.market) for _, part in portfolio.annuities.parts())
        + flows.amount @ portfolio.market.discount(flows.years, flows.indexed)
        + nonlife.claims.sum()
        + nonlife.unearned_premium.sum()
    )


def _rough_value(annuities: Annuities, market: Market) -> float:
    """Yearly in arrears, net of capitals and contributions, without floors, caps or turnover."""
    years = np.arange(1.0, LONGEST_TERM_YEARS + 1.0)[:, None]
    lives = annuities.lives(annuities.mortality, LONGEST_TERM_YEARS)
    member, spouse = (
        np.cumprod(1.0 - rates, axis=0) for rates in (lives.death_rates, lives.spouse_death_rates)
    )
    shares = np.array([rule.share for rule in annuities.indexations])[annuities.indexation]
    prices = market.discount(years) * market.forward_index(years) ** shares
    prices *= (1.0 + annuities.growth) ** years
    start = np.ceil(annuities.deferral_years)
    at_start = (member * (years == start)).sum(axis=0) + (start == 0.0)
    widowed = spouse * (at_start - member) * annuities.reversion * annuities.married_share
    paid = annuities.amount * (member + widowed) * (years > start)
    received = annuities.capital * (years == start) + annuities.contribution * (years <= start)
    return float((prices * (paid - member * received)).sum())


def _on_cover(portfolio: Portfolio) -> Iterator[str]:
    assets, liabilities = portfolio.market_value, rough_liabilities(portfolio)
    low, high = PLAUSIBLE_COVER
    if liabilities <= 0.0:
        yield f"There are assets of {assets:,.0f}, but no liabilities. Is a table missing?"
    elif not low <= assets / liabilities <= high:
        yield (
            f"Assets of {assets:,.0f} are {assets / liabilities:,.2f} times the liabilities, of "
            f"about {liabilities:,.0f}. Check that every table is there, and in the same unit."
        )


def _on_bond_prices(portfolio: Portfolio) -> Iterator[str]:
    bonds = portfolio.assets.take(portfolio.assets.is_bond & (portfolio.assets.market_value > 0.0))
    years, coupons, principal = bonds.flows
    linked = bonds.of_class(AssetClass.INFLATION_LINKED_BOND)[:, None]
    floating = bonds.of_class(AssetClass.FLOATING_RATE_BOND)[:, None]
    prices = portfolio.market.discount(years, linked)
    values: Floats = (coupons * prices + principal * np.where(floating, 1.0, prices)).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):  # flows of no value are reported too
        scale = bonds.market_value / values
        spread = -np.log(scale) * values / (years * (coupons + principal) * prices).sum(axis=1)
    usual = (PLAUSIBLE_SCALE[0] <= scale) & (scale <= PLAUSIBLE_SCALE[1])
    usual &= (PLAUSIBLE_SPREAD[0] <= spread) & (spread <= PLAUSIBLE_SPREAD[1])
    if (odd := ~usual & ~(np.abs(scale - 1.0) < LEAST_PRICE_GAP)).any():
        named = (f"{name} ({one:.0%})" for name, one in zip(bonds.id[odd], scale[odd], strict=True))
        yield (
            "These bonds are priced far from the value of their flows on the curve; check their "
            f"nominal, coupon and maturity: {some(named, 10)}."
        )


def _on_horizon(portfolio: Portfolio) -> Iterator[str]:
    savings, horizon = portfolio.savings, portfolio.settings.run.horizon
    left = savings.surrender_value * (savings.maturity_years > horizon)
    for rates in (savings.death_rates, savings.lapse_rates, savings.partial_lapse_rates):
        left = left * np.prod(1.0 - rates.profiles[:, :horizon], axis=1)[rates.profile_of]
    if left.sum() > LARGE_UNPAID_SHARE * (total := savings.surrender_value.sum()):
        yield (
            f"After deaths and structural lapses, {left.sum() / total:.0%} of the savings reserve "
            f"is still unpaid at run.horizon, year {horizon}. Its later fees, costs and risks "
            "would be left out."
        )
