"""Annuities as the rest of the model sees them: read, checked, moved by markets, ceded and aged."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from alm.arrays import Floats, Labels
from alm.model.assessment import BaseRun, Revaluer
from alm.model.best_estimate import Flow
from alm.model.figure import Figure, Sign, Statement, Unit
from alm.model.interfaces import (
    ClosedYear,
    Exposures,
    Inputs,
    MultiCurrency,
    Product,
    Reinsured,
    Traits,
)
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.schedules import discounted, later_values
from alm.products.annuities.assessment import AnnuityAssessment, annuity_risk
from alm.products.annuities.contracts import Annuities
from alm.products.annuities.flows import (
    annuity_prices,
    annuity_recoveries,
    annuity_totals,
    scheduled_annuities,
)
from alm.products.annuities.obligations import EmployerSettings
from alm.products.annuities.table import ANNUITIES, build_annuities
from alm.products.decrements import Decrements
from alm.products.reinsurance import REINSURERS
from esg.curves import LONGEST_TERM_YEARS
from liabilities.annuities import SAME_DAY, Basis
from liabilities.indexation import FIRST_COLLARED
from liabilities.yearly_rates import YearlyRates

_owed = partial(Figure, sign=Sign.LIABILITY)
_obligation = partial(_owed, statement=Statement.MEMORANDUM)
_column = partial(_owed, table="annuities")

_FIGURES = (
    Figure("best_estimate.annuities", "Annuities", "The best estimate of annuities"),
    _obligation(
        "ias19.obligation.earned",
        "IAS 19 obligation, on rights earned",
        "The employer's obligation, at `ias19.discount_rate`",
    ),
    _obligation("ias19.obligation.service", "IAS 19, prorated on service", "The same, by service"),
    _obligation(
        "ias19.obligation.accrual",
        "IAS 19, prorated on the accrual period",
        "The same, by the period in which rights accrue",
    ),
    _owed("ias19.net_liability.{method}", "IAS 19 net liability: {method}", "Less the plan assets"),
    _column("deferral_years", "Deferral", "The time to retirement", Unit.YEARS, sign=Sign.PLAIN),
    _column("capital", "Capital", "What is received at the start", sign=Sign.INCOME),
    _column("statutory_reserve", "Statutory reserve", "The reserve of the accounts"),
    _column("value_on_curves", "Value on the curves", "On forward inflation, without bonuses"),
)


class AnnuityProduct(Product[Annuities], MultiCurrency, Reinsured):
    name = "annuities"
    schemas = (ANNUITIES,)
    figures = _FIGURES
    sections = (("ias19", EmployerSettings),)

    @classmethod
    def read(cls, inputs: Inputs) -> Self:
        table, reinsurers = inputs.tables[ANNUITIES.name], inputs.tables[REINSURERS.name]
        return cls(
            build_annuities(table, inputs.settings, inputs.shared(Decrements.read), reinsurers)
        )

    def __len__(self) -> int:
        return len(self.contracts)

    def traits(self) -> Traits:
        annuities = self.contracts
        return Traits(
            shares_profits=bool(annuities.profit_share.any()),
            has_expenses=any(one.any() for one in (*annuities.policies, annuities.expense_rate)),
            receives_premiums=bool((annuities.capital + annuities.contribution).any()),
            has_options_on_inflation=bool((annuities.indexation >= FIRST_COLLARED).any()),
        )

    def totals(self) -> Mapping[tuple[str, str], Floats]:
        members = self.contracts.members
        return {(self.name, "amount"): self.contracts.amount[members.model_point] * members.share}

    def rough_value(self, market: Market) -> float:
        return sum(_rough_value(part, market) for _, part in self.contracts.parts())

    def cost_of_inflation(self, portfolio: Portfolio, rise: float) -> float:
        if not self.contracts.indexation.any():
            return 0.0
        higher = portfolio.market.with_higher_inflation(rise)
        return self.rough_value(higher) - self.rough_value(portfolio.market)

    def owed(self, portfolio: Portfolio) -> tuple[Labels, Floats]:
        return self.contracts.currency, annuity_risk(portfolio).values

    def after_currency_move(self, currency: str, move: float) -> Annuities:
        return self.contracts.scaled(1.0 + move * (self.contracts.currency == currency))

    def values_on(self, portfolio: Portfolio, currency: str, markets: Sequence[Market]) -> Floats:
        """Costs per policy are in the portfolio's currency."""
        owed = self.contracts.take(np.flatnonzero(self.contracts.currency == currency))
        nothing, values = np.zeros(len(owed)), np.zeros((len(markets), len(Flow)))
        alone = portfolio.with_parts(replace(owed, policy_costs=nothing, survivor_costs=nothing))
        totals = scheduled_annuities(alone)
        for on_market, market in zip(values, markets, strict=True):
            moved = replace(alone, market=market)
            for flow, payments in (
                (Flow.GUARANTEED_ANNUITIES, totals.other_outgo),
                (Flow.GUARANTEED_ANNUITIES, totals.with_profit_outgo),
                (Flow.REINSURANCE, -annuity_recoveries(moved)),
            ):
                on_market[flow] += discounted(payments, annuity_prices(moved)).sum()
        return values

    @property
    def is_ceded(self) -> bool:
        return bool(self.contracts.ceded_share.any())

    def due_from_reinsurers(self, portfolio: Portfolio) -> Floats:
        ceded = annuity_totals(self.contracts, portfolio.reinsurers).ceded
        return discounted(ceded, annuity_prices(portfolio))

    def exposures(self, portfolio: Portfolio) -> Exposures:
        """The saving is taken as the life module of the ceded losses, which it cannot exceed."""
        recoveries = discounted(annuity_recoveries(portfolio), annuity_prices(portfolio))
        ceded = annuity_risk(portfolio).ceded_losses
        losses = {exits.removesuffix("_mass"): one.T for exits, one in ceded.items()}
        return Exposures(
            later_values(recoveries, portfolio.market),
            portfolio.rules.life_correlations.aggregate_arrays(losses),
        )

    def a_year_later(self, year: ClosedYear) -> Self:
        revaluations = year.balances["annuity_revaluation"]
        return self.holding(_aged(self.contracts, year.price_index, revaluations))

    def assess(self, run: BaseRun, valuer: Revaluer) -> AnnuityAssessment:
        return AnnuityAssessment(run, self.contracts, annuity_risk(run.portfolio))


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


def _aged(annuities: Annuities, index: float, revaluations: Floats) -> Annuities:
    """`revaluations` are those of the model points with profits."""
    basis = Basis(annuities.lives(annuities.mortality, years=1))
    stays, couple_stays = basis.moves.member_stays[0], basis.moves.couple_stays[0]
    levels = np.array([one.levels(np.array([1.0, index]))[1] for one in annuities.indexations])
    growth = levels[annuities.indexation] * (1.0 + annuities.growth)
    growth[annuities.profit_share > 0.0] *= revaluations
    deferred = annuities.deferral_years > 1.0 + SAME_DAY
    obligation_growth = np.where(deferred, 1.0, growth)[:, None] * np.ones(
        annuities.obligations.shape
    )
    obligation_growth[:, -1] = growth
    still_married = np.divide(couple_stays, stays, out=np.zeros_like(stays), where=stays > 0.0)
    return replace(
        annuities.scaled(stays * growth),
        survivor_amount=basis.in_force(annuities.pensions).survivors[1] * growth,
        capital=annuities.capital * stays * growth * deferred,
        policy_costs=annuities.policy_costs * stays * index,
        survivor_costs=basis.in_force(annuities.policies).survivors[1] * index,
        obligations=annuities.obligations * stays[:, None] * obligation_growth,
        married_share=annuities.married_share * still_married,
        deferral_years=(annuities.deferral_years - 1.0) * deferred,
        ages=annuities.ages + 1.0,
        mortality=annuities.mortality.each(YearlyRates.a_year_later),
        pricing_mortality=annuities.pricing_mortality.each(YearlyRates.a_year_later),
        turnover_rates=annuities.turnover_rates.a_year_later(),
    )
