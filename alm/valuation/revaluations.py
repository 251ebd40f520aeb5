"""Every valuation that the standard formula needs, on the same draws."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from alm.portfolio.portfolio import Portfolio
from alm.valuation.best_estimate import BestEstimate, DeterministicRun
from alm.valuation.life_shocks import LIFE_SCENARIO_COUNT, life_shocks
from alm.valuation.market_shocks import default_charge, interest_shocks, value_shocks
from alm.valuation.run_off import RunOff
from alm.valuation.shock import Scenario, Shocks
from alm.valuation.valuer import Valuer


@dataclass(frozen=True, kw_only=True, eq=False)
class Stressed:
    deterministic: DeterministicRun
    base: BestEstimate
    shocked: Mapping[Scenario, BestEstimate]


@dataclass(frozen=True, kw_only=True, eq=False)
class Revaluations:
    portfolio: Portfolio
    insurer: Stressed
    # The risk margin's reference undertaking does not use the volatility adjustment.
    reference: Stressed
    run_off: RunOff
    default_charge: float


def revalue(
    portfolio: Portfolio, valuer: Valuer, expect: Callable[[float], None] = lambda _: None
) -> Revaluations:
    """`expect` is told how many valuations there will be."""
    market = portfolio.market
    market_shocks = value_shocks(portfolio) | interest_shocks(portfolio)
    expect(len(market_shocks) + (1 + LIFE_SCENARIO_COUNT) * (1 + market.has_adjustment))
    insurer = reference = _stressed(portfolio, market_shocks, valuer)
    if market.has_adjustment:
        basic = replace(portfolio, market=replace(market, adjusted=market.basic))
        reference = _stressed(basic, {}, valuer)
    return Revaluations(
        portfolio=portfolio,
        insurer=insurer,
        reference=reference,
        run_off=RunOff.of(reference.deterministic),
        default_charge=default_charge(portfolio),
    )


def _stressed(portfolio: Portfolio, market_shocks: Shocks, valuer: Valuer) -> Stressed:
    deterministic = DeterministicRun.of(portfolio)
    (base,) = valuer.value([portfolio])
    life = life_shocks(portfolio, base.model_points[0])
    valuer.advance(LIFE_SCENARIO_COUNT - len(life))
    shocks = life | market_shocks
    shocked = dict(zip(shocks, valuer.value(list(shocks.values())), strict=True))
    return Stressed(deterministic=deterministic, base=base, shocked=shocked)
