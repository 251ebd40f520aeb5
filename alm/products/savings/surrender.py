"""Surrenders and stopped premiums: the settings of dynamic lapses, and the shocks of Art. 142.

Each projected year applies them in `alm.engine.kernel.savings`.
"""

from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, model_validator

from alm.arrays import Flags, Floats
from alm.assets.cash import with_cash
from alm.model.portfolio import Portfolio
from alm.model.problems import unknown
from alm.model.settings.values import (
    Correlation,
    Rate,
    Section,
    Share,
    SmallRate,
    check_rising,
    rate_between,
)
from alm.products.savings.contracts import Savings
from solvency.underwriting import LapseShock


class DynamicLapseLaw(Section):
    alpha: Rate
    beta: Rate
    gamma: Rate
    delta: Rate
    least: Annotated[float, BeforeValidator(rate_between(-1.0, 0.0))]
    most: Share

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.alpha < self.beta <= self.gamma < self.delta:
            raise ValueError("need alpha < beta <= gamma < delta")
        return self


NAMED_LAPSE_LAWS = {  # ACPR, Orientations nationales complémentaires, 2013
    name: dict(zip(DynamicLapseLaw.model_fields, parameters, strict=True))
    for name, parameters in {
        "acpr_upper": (-0.04, 0.0, 0.01, 0.04, -0.04, 0.40),
        "acpr_mid": (-0.05, -0.01, 0.01, 0.03, -0.05, 0.30),
        "acpr_lower": (-0.06, -0.02, 0.01, 0.02, -0.06, 0.20),
        "none": (-0.05, -0.01, 0.01, 0.03, 0.0, 0.0),
    }.items()
}


def _law_or_its_name(value: object) -> object:
    if not isinstance(value, str):
        return DynamicLapseLaw.model_validate(value)
    if value not in NAMED_LAPSE_LAWS:
        raise ValueError(unknown("lapse law", value, NAMED_LAPSE_LAWS))
    return value


def _rising_points(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    check_rising((inflation for inflation, _ in points), "the inflation rates")
    return points


class LapseSettings(Section):
    dynamic: Annotated[str | DynamicLapseLaw, BeforeValidator(_law_or_its_name)] = "acpr_mid"
    """`none`, `acpr_lower`, `acpr_mid`, `acpr_upper`, or your own
    `{alpha, beta, gamma, delta, least, most}`."""
    expected_spread: SmallRate = 0.0
    """The rate that policyholders expect, less the reference rate."""
    inflation: Annotated[tuple[tuple[Rate, Correlation], ...], AfterValidator(_rising_points)] = ()
    """Points `[inflation, extra lapse rate]`, linear in between and flat outside."""
    inflation_memory: Share = 0.5
    """Weight of the past in the smoothed inflation that drives those lapses."""

    @property
    def law(self) -> DynamicLapseLaw:
        if isinstance(self.dynamic, str):
            return DynamicLapseLaw(**NAMED_LAPSE_LAWS[self.dynamic])
        return self.dynamic


def mass_lapse_shares(portfolio: Portfolio) -> Floats:
    """By savings model point."""
    law = portfolio.rules.life
    return np.where(
        Savings.of(portfolio).group_pension, law.group_pension_mass_lapse, law.mass_lapse
    )


def after_surrenders(portfolio: Portfolio, shares: Floats) -> Portfolio:
    """A share of each savings model point leaves at once, paid by selling every asset pro rata.

    The gains and losses on those sales enter the accounts of the first year.
    """
    savings, assets = Savings.of(portfolio), portfolio.assets
    paid, total = float(shares @ savings.euro.reserve), float(assets.market_value.sum())
    sold = min(1.0, paid / total) if total > 0.0 else 0.0
    gains = sold * assets.by_class(assets.market_value - assets.book_value)
    after = portfolio.with_parts(
        assets.scaled(np.full(len(assets), 1.0 - sold)),
        savings.scaled(1.0 - shares),
        portfolio.fund.regime.after_sales(gains),
    )
    return with_cash(after, sold * total - paid) if paid > total else after


def after_premiums_stop(portfolio: Portfolio, shares: Floats) -> Portfolio:
    """A share of each savings model point is made paid-up, and keeps its reserve and its costs.

    Those policies become model points of their own, after the others and in the same order, since
    a floor costs more on them than on the mean of both.
    """
    savings, rows = Savings.of(portfolio), np.flatnonzero(shares)
    if not rows.size:
        return portfolio
    paid_up, nothing = savings.take(rows).scaled(shares[rows]), np.zeros(rows.size)
    paid_up = replace(
        paid_up,
        euro=replace(paid_up.euro, premium=nothing),
        unit_linked=replace(paid_up.unit_linked, premium=nothing),
    )
    return portfolio.with_parts(savings.scaled(1.0 - shares).joined(paid_up))


def with_lapse_shock(portfolio: Portfolio, shock: LapseShock, contracts: Flags) -> Portfolio:
    """Art. 142(2) and (3), on the chosen model points."""
    factors = np.where(contracts, shock.factor, 1.0)
    return portfolio.with_parts(
        replace(Savings.of(portfolio), lapse_factor=factors, largest_lapse_fall=shock.largest_fall)
    )
