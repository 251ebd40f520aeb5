"""Swaps, caps and floors on the one-year rate.

They are never traded, so their flows on each path are known before the projection. Each is
risk-neutralised by adding a level yearly flow that brings its value to its market value.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from alm.arrays import Flags, Floats, Integers, Labels
from alm.assets.revaluation import shocked_markets
from alm.model.columns import row_ids, years_to
from alm.model.interfaces import ClosedYear, Contracts, Holder, Inputs, Instrument
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.problems import some
from alm.model.schema import Table
from alm.model.settings.core import Settings
from alm.simulation import today
from esg import OptionKind, ScenarioSet
from solvency import UNRATED
from solvency.default import Counterparty, derivative_credit, qualifies


class DerivativeKind(StrEnum):
    SWAP = "swap"
    CAP = "cap"
    FLOOR = "floor"


@dataclass(frozen=True, kw_only=True, eq=False)
class Derivatives(Contracts):
    """The rate is set at the valuation date and at each year end, and paid a year later."""

    id: Labels
    kind: Labels
    notional: Floats  # positive for a payer swap and for an option bought
    strike: Floats
    maturity_years: Floats  # a broken last year pays its share
    market_value: Floats
    book_value: Floats
    counterparty: Labels
    credit_step: Integers
    collateral: Floats

    def __len__(self) -> int:
        return len(self.id)


class RateDerivatives(Holder[Derivatives], Instrument):
    @classmethod
    def read(cls, inputs: Inputs) -> Self:
        table = inputs.tables["assets"]
        return cls(build_derivatives(table.take(derivative_rows(table)), inputs.settings))

    @property
    def market_value(self) -> float:
        return float(self.contracts.market_value.sum())

    @property
    def book_value(self) -> float:
        return float(self.contracts.book_value.sum())

    def totals(self) -> Mapping[tuple[str, str], Floats]:
        return {("derivatives", "market_value"): self.contracts.market_value}

    def holdings(self) -> Mapping[str, float]:
        values = self.contracts.market_value
        return {
            "derivative_assets": float(np.maximum(values, 0.0).sum()),
            "derivative_liabilities": float(np.maximum(-values, 0.0).sum()),
        }

    def revalued_on(self, portfolio: Portfolio, market: Market) -> Portfolio:
        values = self.contracts.market_value + self._gains(portfolio, market)
        return portfolio.with_parts(replace(self.contracts, market_value=values))

    def with_credited_hedges(self, portfolio: Portfolio, market: Market) -> Portfolio:
        """One that would gain keeps the notional that earns credit, and its market value.

        Withholding only the gain would leave its payoffs in the projection, where they would go on
        protecting the guarantees.
        """
        hedges = self.contracts
        if qualifies(hedges.credit_step).all():
            return portfolio
        credit = derivative_credit(
            steps=hedges.credit_step,
            collateral=hedges.collateral,
            exposure=np.maximum(hedges.market_value, 0.0) + self._mitigation(portfolio),
        )
        kept = np.where(self._gains(portfolio, market) > 0.0, credit, 1.0)
        if np.all(kept == 1.0):
            return portfolio
        return portfolio.with_parts(replace(hedges, notional=kept * hedges.notional))

    def counterparties(self, portfolio: Portfolio) -> Iterator[Counterparty]:
        held, rules = self.contracts, portfolio.rules.default
        for line, mitigation in enumerate(self._mitigation(portfolio) if len(held) else ()):
            loss = rules.derivative_loss(
                held.market_value[line],
                risk_mitigation=mitigation,
                collateral=held.collateral[line],
            )
            probability = rules.bank_probability(held.credit_step[line])
            yield Counterparty(held.counterparty[line].casefold(), loss, probability)

    def a_year_later(self, year: ClosedYear) -> Self:
        held, scenarios = self.contracts, year.scenarios
        values = model_values(held, scenarios, 1, neutralising_flows(held, scenarios))
        aged = replace(
            held,
            maturity_years=held.maturity_years - 1.0,
            market_value=values[year.path],
            book_value=book_values(held, 1),
        )
        running = {name: column[aged.maturity_years > 0.0] for name, column in vars(aged).items()}
        return self.holding(Derivatives(**running))

    def _gains(self, portfolio: Portfolio, market: Market) -> Floats:
        """The change in their model values, on the basic curves or on an imported set's own."""
        if not len(self.contracts):
            return np.zeros(0)
        before, after = (
            model_values(
                self.contracts,
                today(replace(portfolio, market=one if one.imported else one.without_adjustment())),
                year=0,
            )[0, :]
            for one in (portfolio.market, market)
        )
        return after - before

    def _mitigation(self, portfolio: Portfolio) -> Floats:
        """Each one's larger gain under the two rate shocks, credited or not; or else zero."""
        gains = [self._gains(portfolio, market) for market in shocked_markets(portfolio).values()]
        larger: Floats = np.max(gains, axis=0, initial=0.0)
        return larger


def derivative_rows(table: Table) -> Flags:
    return np.array([isinstance(kind, DerivativeKind) for kind in table.cells["class"]], dtype=bool)


def build_derivatives(table: Table, settings: Settings) -> Derivatives:
    ids, kinds = row_ids(table), table.column("class", dtype=object)
    swap = kinds == DerivativeKind.SWAP
    for name in ("nominal", "coupon", "maturity"):
        table.refuse_where(~table.given(name), name, "is required for a derivative")
    positions = table.column("position", "bought", object, matters=~swap)
    of_a_swap = (positions == "payer") | (positions == "receiver")
    table.refuse_where(swap & ~of_a_swap, "position", "of a swap must be payer or receiver")
    table.refuse_where(~swap & of_a_swap, "position", "of a cap or floor must be bought or sold")
    maturity = years_to(table, "maturity", settings.valuation_date)
    table.refuse_where(maturity <= 1e-6, "maturity", f"is not after {settings.valuation_date}")
    foreign = (
        table.column("currency", settings.currency, object, matters=False) != settings.currency
    )
    table.refuse_where(foreign, "currency", f"of a derivative must be {settings.currency}")
    table.warn_where(
        table.column("frequency", 1, matters=False) != 1,
        "a derivative is taken to pay once a year.",
    )
    signs = np.where((positions == "receiver") | (positions == "sold"), -1.0, 1.0)
    market_value = table.column("market_value")
    table.refuse_where(
        ~swap & (signs * market_value < 0.0),
        "market_value",
        "must be positive for an option bought, and negative for one sold",
    )
    steps = table.column("rating", UNRATED, np.int64)
    table.warn_where(
        ~qualifies(steps),
        f"the counterparty of {some(ids[~qualifies(steps)])} is unrated or below BBB. In the rate "
        "shocks, its gains count only as far as collateral covers them, and its losses in full "
        "(Art. 212(4) and 213).",
    )
    return Derivatives(
        id=ids,
        kind=kinds,
        notional=signs * table.column("nominal", 0.0, matters=False),
        strike=table.column("coupon", 0.0, matters=False),
        maturity_years=maturity,
        market_value=market_value,
        book_value=table.column("book_value", market_value),
        counterparty=table.column("issuer", ids, object),
        credit_step=steps,
        collateral=table.column("collateral", 0.0),
    )


def book_values(derivatives: Derivatives, year: int) -> Floats:
    """The book value is written off in a straight line."""
    return derivatives.book_value * np.maximum(1.0 - year / derivatives.maturity_years, 0.0)


def model_values(
    derivatives: Derivatives, scenarios: ScenarioSet, year: int, level_flows: Floats | float = 0.0
) -> Floats:
    """At the end of `year`, after its payments, shape (scenario, derivative)."""
    expiries = np.arange(max(0, int(np.ceil(derivatives.maturity_years.max(initial=0.0))) - year))
    shares = _shares_of_year(derivatives, year + 1 + expiries[:, None])
    prices = scenarios.pricer.nominal_prices(year, expiries.size)
    annuities = np.einsum("pe,ed->pd", prices[:, 1:], shares)
    values = np.einsum("pe,ed->pd", -np.diff(prices), shares) - derivatives.strike * annuities
    for kind, option in (
        (DerivativeKind.CAP, OptionKind.CALL),
        (DerivativeKind.FLOOR, OptionKind.PUT),
    ):
        running = (derivatives.kind == kind) & (derivatives.maturity_years > year)
        for strike in np.unique(derivatives.strike[running]):
            options = scenarios.pricer.rate_options(year, expiries, strike, option)
            chosen = running & (derivatives.strike == strike)
            values[:, chosen] = np.einsum("pe,ed->pd", options, shares[:, chosen])
    result: Floats = derivatives.notional * values + level_flows * annuities
    return result


def neutralising_flows(derivatives: Derivatives, scenarios: ScenarioSet) -> Floats:
    annuities = model_values(
        replace(derivatives, notional=0.0 * derivatives.notional), scenarios, 0, 1.0
    )
    gap = derivatives.market_value - model_values(derivatives, scenarios, 0)[0]
    flows: Floats = gap / annuities[0]
    return flows


def along_paths(derivatives: Derivatives, scenarios: ScenarioSet) -> tuple[Floats, Floats]:
    """What all of them pay, and what they are then worth, shape (scenario, year)."""
    flows, values = np.zeros(scenarios.deflator.shape), np.zeros(scenarios.deflator.shape)
    if not len(derivatives):
        return flows, values
    level_flows = neutralising_flows(derivatives, scenarios)
    values[:, 0] = derivatives.market_value.sum()
    last_year = min(scenarios.deflator.shape[1] - 1, int(np.ceil(derivatives.maturity_years.max())))
    for year in range(1, last_year + 1):
        gap = 1.0 / scenarios.pricer.nominal_prices(year - 1, 1)[:, [1]] - 1.0 - derivatives.strike
        rates = np.where(derivatives.kind == DerivativeKind.FLOOR, -gap, gap)
        rates = np.where(derivatives.kind == DerivativeKind.SWAP, rates, np.maximum(rates, 0.0))
        paid = (derivatives.notional * rates + level_flows) * _shares_of_year(derivatives, year)
        flows[:, year] = paid.sum(axis=1)
        values[:, year] = model_values(derivatives, scenarios, year, level_flows).sum(axis=1)
    return flows, values


def _shares_of_year(derivatives: Derivatives, years: ArrayLike) -> Floats:
    shares: Floats = np.clip(derivatives.maturity_years + 1.0 - np.asarray(years), 0.0, 1.0)
    return shares
