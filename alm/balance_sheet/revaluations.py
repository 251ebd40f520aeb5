"""Every valuation that the standard formula needs, on the same draws, and the charges they give."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.default_risk import default_charges, default_shocks, reference_default_shocks
from alm.balance_sheet.interest_shocks import (
    foreign_liability_moves,
    interest_shocks,
    less_hedged_bases,
)
from alm.balance_sheet.life_shocks import LIFE_SCENARIOS, life_shocks, with_credited_treaties
from alm.balance_sheet.market_shocks import value_shocks
from alm.engine.adapter import year_end_flows
from alm.model.assessment import Assessment, BaseRun, sole_charges
from alm.model.best_estimate import BestEstimate
from alm.model.portfolio import Portfolio
from alm.model.shock import Scenario, Shocks
from alm.valuation.deterministic import DeterministicRun
from alm.valuation.valuer import Valuer
from solvency import Direction, EquityCategory
from solvency.aggregation import NO_CHARGE, Charge
from solvency.concentration import concentration_charge
from solvency.currency import currency_charge

_LEAVES = (
    *(f"market.equity.{category}" for category in EquityCategory),
    *(f"market.{risk}" for risk in ("property", "spread")),
    *(scenario.node for scenario in LIFE_SCENARIOS),
    *(f"nonlife.{risk}" for risk in ("premium_reserve", "lapse", "catastrophe")),
    "health",
)

ROUNDING = 1e-12
"""A loss below this share of the assets is the rounding of two equal values."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Stressed:
    deterministic: DeterministicRun
    base: BestEstimate
    assessments: Sequence[Assessment]  # one for each product
    shocked: Mapping[Scenario, BestEstimate]

    @property
    def portfolio(self) -> Portfolio:
        return self.deterministic.prepared.portfolio

    def assessed(self, *, life: bool) -> list[Assessment]:
        pairs = zip(self.portfolio.products, self.assessments, strict=True)
        return [assessment for product, assessment in pairs if product.is_life == life]

    @cached_property
    def leaves(self) -> list[dict[str, Charge]]:
        """What `solvency.aggregate` starts from, by replicate."""
        formulas = sole_charges(assessment.charges() for assessment in self.assessments)
        return [_leaves(charges, formulas, self.portfolio) for charges in self.charges]

    @cached_property
    def charges(self) -> list[dict[Scenario, Charge]]:
        """The charge of each scenario, by replicate."""
        by_scenario = {}
        for scenario, case in self.shocked.items():
            reach = reduce(np.multiply, (one.reach(scenario) for one in self.assessments))
            by_scenario[scenario] = _scenario_charges(self.base, case, reach)
        return [
            {scenario: charges[replicate] for scenario, charges in by_scenario.items()}
            for replicate in range(len(self.base.values))
        ]

    def rate_losses(self, direction: Direction) -> Floats:
        """By replicate, a rate shock's net charge; or, if no currency loses, the least gain."""
        losses = np.array(
            [
                self.base.net_assets - case.net_assets
                for scenario, case in self.shocked.items()
                if scenario.node == f"market.interest_{direction}"
            ]
        )
        charges: Floats = np.maximum(losses, 0.0).sum(axis=0)
        return np.where(charges > 0.0, charges, losses.max(axis=0))


@dataclass(frozen=True, kw_only=True, eq=False)
class Revaluations:
    portfolio: Portfolio
    insurer: Stressed
    # The risk margin's reference undertaking does not use the volatility adjustment.
    reference: Stressed


def revalue(
    portfolio: Portfolio, valuer: Valuer, expect: Callable[[float], None] = lambda _: None
) -> Revaluations:
    """`expect` is told how many valuations there will be."""
    shocks = value_shocks(portfolio) | default_shocks(portfolio) | interest_shocks(portfolio)
    adjusted, parts = portfolio.market.has_adjustment, len(valuer.parts(portfolio))
    trials = sum(product.trial_valuations for product in portfolio.products)
    for_life = 1 + trials + len(LIFE_SCENARIOS) + (parts if parts > 1 else 0)
    again = for_life + len(reference_default_shocks(portfolio)) if adjusted else 0
    expect(len(shocks) + len(less_hedged_bases(portfolio)) + for_life + again)

    insurer = _stressed(portfolio, shocks, valuer)
    insurer = reference = _with_rate_adjustments(portfolio, insurer, valuer)
    if adjusted:
        basic = replace(portfolio, market=portfolio.market.without_adjustment())
        reference = _stressed(basic, reference_default_shocks(basic), valuer)
    return Revaluations(portfolio=portfolio, insurer=insurer, reference=reference)


def _stressed(portfolio: Portfolio, other_shocks: Shocks, valuer: Valuer) -> Stressed:
    deterministic = DeterministicRun.of(portfolio)
    (base,), ledger = valuer.value([portfolio], by_model_point=True), deterministic.ledger
    run = BaseRun(portfolio=portfolio, base=base, ledger=ledger, flows=year_end_flows(ledger))
    assessments = [product.assess(run, valuer) for product in portfolio.products]
    life, valued = life_shocks(portfolio, assessments)
    valuer.advance(len(LIFE_SCENARIOS) - len(life))
    shocks = life | other_shocks
    valued |= zip(shocks, valuer.value(list(shocks.values())), strict=True)
    shocked = with_credited_treaties(run, assessments, valued)
    return Stressed(
        deterministic=deterministic, base=base, assessments=assessments, shocked=shocked
    )


def _with_rate_adjustments(portfolio: Portfolio, stressed: Stressed, valuer: Valuer) -> Stressed:
    """The rate scenarios, with foreign liabilities in their own, and all measured from one base."""
    shocked, bases = dict(stressed.shocked), less_hedged_bases(portfolio)
    for scenario, moves in foreign_liability_moves(portfolio).items():
        shocked[scenario] = shocked[scenario].plus(moves)
    for scenario, base in zip(bases, valuer.value(list(bases.values())), strict=True):
        shocked[scenario] = shocked[scenario].plus(stressed.base.values - base.values)
    return replace(stressed, shocked=shocked)


def _scenario_charges(
    base: BestEstimate, shocked: BestEstimate, reach: Floats | float
) -> list[Charge]:
    """By replicate. `reach` is the sampling error in the choice of contracts."""
    falls = np.array(
        [base.net_assets - shocked.net_assets, base.discretionary - shocked.discretionary]
    )
    falls[np.abs(falls) <= ROUNDING * abs(base.assets)] = 0.0
    falls[1] *= reach
    return [
        Charge.from_losses(own_funds=own_funds, discretionary_benefits=discretionary)
        for own_funds, discretionary in falls.T.tolist()
    ]


def _leaves(
    charges: Mapping[Scenario, Charge], formulas: Mapping[str, Charge], portfolio: Portfolio
) -> dict[str, Charge]:
    """Those that do not apply are zero."""
    parts: dict[str, dict[str, dict[str, Charge]]] = defaultdict(lambda: defaultdict(dict))
    for (node, part, direction), charge in charges.items():
        parts[node][part][direction] = charge
    names = [directions[""] for directions in parts["market.concentration"].values()]
    found = dict.fromkeys(_LEAVES, NO_CHARGE)
    found |= {scenario.node: charge for scenario, charge in charges.items()}
    for way in Direction:  # Art. 165(1): one currency's gain does not offset another's loss
        by_currency = [one[""] for one in parts[f"market.interest_{way}"].values()]
        found[f"market.interest_{way}"] = Charge(
            *map(math.fsum, zip(NO_CHARGE, *by_currency, strict=True))
        )
    for node, charge in formulas.items():
        found = {name: one for name, one in found.items() if not node.startswith(f"{name}.")}
        found[node] = charge
    found["market.concentration"] = concentration_charge(names)
    found["market.currency"] = currency_charge(parts["market.currency"].values())

    # The gross default charges are formulas; their revaluations only measure what is absorbed.
    for kind, loss in default_charges(portfolio).items():
        found[f"default.{kind}"] = Charge(loss, found.get(f"default.{kind}", NO_CHARGE).net)
    return found
