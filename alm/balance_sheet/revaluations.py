"""Every valuation that the standard formula needs, on the same draws."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from alm.arrays import Flags, Floats
from alm.balance_sheet.charges import scenario_charges
from alm.balance_sheet.default_risk import default_shocks, reference_default_shocks
from alm.balance_sheet.interest_shocks import (
    foreign_liability_moves,
    interest_shocks,
    less_hedged_bases,
)
from alm.balance_sheet.life_shocks import EXITS, LIFE_SCENARIO_COUNT, MASS_LAPSE, life_shocks
from alm.balance_sheet.market_shocks import value_shocks
from alm.balance_sheet.run_off import RunOff
from alm.balance_sheet.treaties import credited_share
from alm.model.portfolio import Portfolio
from alm.model.shock import Scenario, Shocks
from alm.products.annuities.life_risk import annuity_risk
from alm.products.savings.life_risk import Exits, Harm, pooled
from alm.products.savings.surrender import after_premiums_stop, after_surrenders, mass_lapse_shares
from alm.valuation.best_estimate import BestEstimate, DeterministicRun
from alm.valuation.present_values import Flow
from alm.valuation.valuer import Valuer
from solvency import Direction
from solvency.aggregation import Charge


@dataclass(frozen=True, kw_only=True, eq=False)
class Stressed:
    deterministic: DeterministicRun
    base: BestEstimate
    harm: Harm
    shocked: Mapping[Scenario, BestEstimate]

    @cached_property
    def charges(self) -> list[dict[Scenario, Charge]]:
        """The charge of each scenario, by replicate."""
        by_scenario = {}
        for scenario, case in self.shocked.items():
            reach = self.harm.reach(EXITS[scenario]) if scenario in EXITS else None
            by_scenario[scenario] = scenario_charges(self.base, case, reach)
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
    run_off: RunOff


def revalue(
    portfolio: Portfolio, valuer: Valuer, expect: Callable[[float], None] = lambda _: None
) -> Revaluations:
    """`expect` is told how many valuations there will be."""
    shocks = value_shocks(portfolio) | default_shocks(portfolio) | interest_shocks(portfolio)
    adjusted, parts = portfolio.market.has_adjustment, len(valuer.parts(portfolio))
    for_life = 3 + LIFE_SCENARIO_COUNT + (parts if parts > 1 else 0)
    again = for_life + len(reference_default_shocks(portfolio)) if adjusted else 0
    expect(len(shocks) + len(less_hedged_bases(portfolio)) + for_life + again)

    insurer = _stressed(portfolio, shocks, valuer)
    insurer = reference = _with_rate_adjustments(portfolio, insurer, valuer)
    if adjusted:
        basic = replace(portfolio, market=portfolio.market.without_adjustment())
        reference = _stressed(basic, reference_default_shocks(basic), valuer)
    return Revaluations(
        portfolio=portfolio,
        insurer=insurer,
        reference=reference,
        run_off=RunOff.of(reference.deterministic, reference.harm),
    )


def _stressed(portfolio: Portfolio, other_shocks: Shocks, valuer: Valuer) -> Stressed:
    deterministic = DeterministicRun.of(portfolio)
    savings, shares = portfolio.savings, mass_lapse_shares(portfolio)
    (base,) = valuer.value([portfolio], by_model_point=True)
    surrendered = paid_up = None
    if (members := pooled(savings)).any():
        (surrendered,) = valuer.value([after_surrenders(portfolio, shares * members)])
    if savings.premium.any():
        stopped = after_premiums_stop(portfolio, shares * (savings.premium > 0.0))
        (paid_up,) = valuer.value([stopped], by_model_point=True, by_year=False)
    harm = Harm.measured(portfolio, base, surrendered, paid_up, valuer.histories(portfolio, base))
    life = life_shocks(portfolio, harm)
    known = {}
    if surrendered is not None and _mass_lapse_surrenders(portfolio, harm, members):
        known[MASS_LAPSE] = surrendered
        del life[MASS_LAPSE]
    valuer.advance(LIFE_SCENARIO_COUNT - len(life) + (surrendered is None) + (paid_up is None))
    shocks = life | other_shocks
    shocked = known | dict(zip(shocks, valuer.value(list(shocks.values())), strict=True))
    shocked |= _with_credited_treaties(portfolio, base, shocked)
    return Stressed(deterministic=deterministic, base=base, harm=harm, shocked=shocked)


def _with_rate_adjustments(portfolio: Portfolio, stressed: Stressed, valuer: Valuer) -> Stressed:
    """The rate scenarios, with foreign liabilities in their own, and all measured from one base."""
    shocked, bases = dict(stressed.shocked), less_hedged_bases(portfolio)
    for scenario, moves in foreign_liability_moves(portfolio).items():
        shocked[scenario] = shocked[scenario].plus(moves)
    for scenario, base in zip(bases, valuer.value(list(bases.values())), strict=True):
        shocked[scenario] = shocked[scenario].plus(stressed.base.values - base.values)
    return replace(stressed, shocked=shocked)


def _mass_lapse_surrenders(portfolio: Portfolio, harm: Harm, contracts: Flags) -> bool:
    """Whether it is a surrender of just these contracts."""
    stops = harm.worse_paid_up.any() or annuity_risk(portfolio).harmed[Exits.LAPSE_MASS].any()
    return not stops and np.array_equal(harm.contracts(Exits.LAPSE_MASS), contracts)


def _with_credited_treaties(
    portfolio: Portfolio, base: BestEstimate, shocked: Mapping[Scenario, BestEstimate]
) -> dict[Scenario, BestEstimate]:
    """Art. 83(4): in a life shock, recoverables rise only as far as their treaties earn credit."""
    ceded, found = annuity_risk(portfolio).ceded_losses, {}
    for scenario, exits in EXITS.items():
        if scenario in shocked and exits in ceded:
            gain = np.maximum(shocked[scenario].recoverables - base.recoverables, 0.0)
            withheld = np.zeros_like(base.values)
            withheld[:, Flow.REINSURANCE] = (
                1.0 - credited_share(portfolio, ceded[exits][0])
            ) * gain
            found[scenario] = shocked[scenario].plus(withheld)
    return found
