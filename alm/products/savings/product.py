"""Savings as the rest of the model sees them: read, checked, moved by markets and aged."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from alm.arrays import Floats
from alm.model import limits
from alm.model.assessment import BaseRun, Revaluer
from alm.model.assets import Assets
from alm.model.figure import Figure, Sign
from alm.model.interfaces import ClosedYear, Inputs, Product, Traits, UnitLinked
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.products.decrements import Decrements
from alm.products.savings.assessment import LARGE_UNPAID_SHARE, SavingsAssessment
from alm.products.savings.contracts import Account, Savings, UnitLinkedSettings, fund_lines
from alm.products.savings.shock_selection import ShockSelection, pooled
from alm.products.savings.surrender import (
    LapseSettings,
    after_premiums_stop,
    after_surrenders,
    mass_lapse_shares,
)
from alm.products.savings.table import SAVINGS, build_new_savings, build_savings, expected_rate

_column = partial(Figure, table="model_points", sign=Sign.OUTGO)

_FIGURES = (
    Figure("best_estimate.savings", "Euro savings", "The best estimate of euro savings"),
    Figure("best_estimate.unit_linked", "Unit-linked", "That of units, with their floors"),
    _column("surrender_value", "Surrender value", "What a surrender would pay today"),
    _column("surrender_loss", "Loss on surrender", "What a surrender today would cost"),
    _column("paid_up_loss", "Loss if made paid-up", "What the end of premiums would cost"),
)


@dataclass(frozen=True, eq=False)
class SavingsProduct(Product[Savings], UnitLinked):
    new_business: Savings  # what the plan writes in its first year; no valuation counts it

    name = "savings"
    schemas = (SAVINGS,)
    figures = _FIGURES
    sections = (("lapses", LapseSettings), ("unit_linked", UnitLinkedSettings))
    is_followed = True
    trial_valuations = 2

    @classmethod
    def read(cls, inputs: Inputs) -> Self:
        table, settings = inputs.tables[SAVINGS.name], inputs.settings
        expected = expected_rate(settings, inputs.market) if inputs.market else 0.0
        terms = table, settings, inputs.shared(Decrements.read), expected
        _check_size(inputs, len(table))
        return cls(build_savings(*terms), build_new_savings(*terms, inputs.refuse_setting))

    def __len__(self) -> int:
        return len(self.contracts)

    def traits(self) -> Traits:
        savings = self.contracts
        costs = [savings.expense_rate, savings.premium_commission * savings.premium]
        for side in (savings.euro, savings.unit_linked):
            costs += [side.policy_costs, side.commission * side.in_use]
        return Traits(
            shares_profits=bool(savings.profit_share.any()),
            has_expenses=any(column.any() for column in costs),
            receives_premiums=bool(savings.euro.premium.any()),
            has_floors_on_units=bool(savings.has_floor.any()),
        )

    def totals(self) -> Mapping[tuple[str, str], Floats]:
        return {
            (self.name, "reserve"): self.contracts.euro.reserve,
            (self.name, "unit_linked_reserve"): self.contracts.unit_linked.reserve,
        }

    def rough_value(self, market: Market) -> float:
        return float(self.contracts.surrender_value.sum())

    def omissions(self, portfolio: Portfolio) -> Iterator[str]:
        units, name = self.contracts.unit_linked, "company.unit_linked_expenses"
        expenses = units.policy_costs + units.reserve * self.contracts.expense_rate
        if name in portfolio.origin.defaults and expenses.any():
            yield f"{name} is not given, so operational risk leaves them out."

    def doubts(self, portfolio: Portfolio) -> Iterator[str]:
        savings, horizon = self.contracts, portfolio.settings.run.horizon
        left = savings.surrender_value * (savings.maturity_years > horizon)
        for rates in (savings.death_rates, savings.lapse_rates, savings.partial_lapse_rates):
            left = left * np.prod(1.0 - rates.profiles[:, :horizon], axis=1)[rates.profile_of]
        if left.sum() > LARGE_UNPAID_SHARE * (total := savings.surrender_value.sum()):
            yield (
                f"After deaths and structural lapses, {left.sum() / total:.0%} of the savings "
                f"reserve is still unpaid at run.horizon, year {horizon}. Its later fees, costs "
                "and risks would be left out."
            )

    @property
    def value_of_units(self) -> float:
        return float(self.contracts.unit_linked.reserve.sum())

    def unit_lines(self, portfolio: Portfolio) -> Assets:
        return fund_lines(portfolio)

    def with_units_times(self, growth: float) -> Savings:
        units = self.contracts.unit_linked
        return replace(self.contracts, unit_linked=replace(units, reserve=units.reserve * growth))

    def a_year_later(self, year: ClosedYear) -> Self:
        savings, closing = self.contracts, year.balances

        def aged(account: Account, side: str) -> Account:
            left = account.scaled(closing[f"{side}_in_force"])
            costs = left.policy_costs * year.price_index
            return replace(left, reserve=closing[f"{side}_reserve"], policy_costs=costs)

        later = replace(
            savings,
            euro=aged(savings.euro, "euro"),
            unit_linked=aged(savings.unit_linked, "unit_linked"),
            credited_rate=savings.guaranteed_rate + closing["euro_bonus_rate"],
            death_floor=savings.death_floor * closing["unit_linked_guaranteed"],
            maturity_floor=savings.maturity_floor * closing["unit_linked_guaranteed"],
            first_year=np.maximum(savings.first_year - 1.0, 0.0),
            premium_years=np.maximum(savings.premium_years - 1.0, 0.0),
            maturity_years=np.maximum(savings.maturity_years - 1.0, 1.0),
            death_rates=savings.death_rates.a_year_later(),
            lapse_rates=savings.lapse_rates.a_year_later(),
            partial_lapse_rates=savings.partial_lapse_rates.a_year_later(),
        )
        return self.holding(later)

    def assess(self, run: BaseRun, valuer: Revaluer) -> SavingsAssessment:
        """Two trials tell whom the life shocks hit: see `ShockSelection`."""
        portfolio, savings = run.portfolio, self.contracts
        shares = mass_lapse_shares(portfolio)
        surrendered = paid_up = None
        if (members := pooled(savings)).any():
            (surrendered,) = valuer.value([after_surrenders(portfolio, shares * members)])
        if savings.premium.any():
            stopped = after_premiums_stop(portfolio, shares * (savings.premium > 0.0))
            (paid_up,) = valuer.value([stopped], by_model_point=True, by_year=False)
        valuer.advance((surrendered is None) + (paid_up is None))
        histories = valuer.histories(portfolio, run.base)
        selection = ShockSelection.measured(portfolio, run.base, surrendered, paid_up, histories)
        return SavingsAssessment(run, savings, selection, surrendered)


def _check_size(inputs: Inputs, points: int) -> None:
    batches = inputs.settings.run.batch_count
    if points * batches > limits.MOST_POINT_BATCHES:
        inputs.refuse_setting(
            "run.batches",
            f"{batches:,} batches times {points:,} savings model points is past the limit "
            f"of {limits.MOST_POINT_BATCHES:,}: take fewer scenarios, or fewer and larger batches",
        )
