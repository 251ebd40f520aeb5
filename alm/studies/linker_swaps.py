"""Replacing assets by inflation-linked bonds, and the assumptions to compare that under."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from alm.model.assets import AssetClass, Assets
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from alm.model.schedules import YEAR_ENDS
from alm.studies.flows import asset_flows, liability_flows
from alm.studies.trades import held, new_bonds, par_bonds, priced, traded, worth
from esg.models.registry import RATE_MODELS, inflation_models_for

LINKERS = AssetClass.INFLATION_LINKED_BOND
SMALL_MOVE = 0.001
USUAL_POINTS, USUAL_LARGEST_SHARE = 11, 0.2


class Match(StrEnum):
    """A ladder of linkers in place of one maturity."""

    ALL = "matched"  # the indexed flows, and the cost of the capital that they need
    BEST_ESTIMATE = "matched_best_estimate"


@dataclass(frozen=True)
class Swap:
    replaced: tuple[AssetClass, ...]
    maturity: int | Match
    margin_rise: float = 0.0  # of the risk margin, when breakevens rise by `SMALL_MOVE`

    def largest_share(self, portfolio: Portfolio) -> float:
        """Of total assets: all that is held of the classes replaced."""
        available = float(held(portfolio.assets)[list(self.replaced)].sum())
        if min(available, portfolio.market_value) <= 0.0:
            raise ProjectionError(f"--replace: the portfolio holds no {self.names}")
        return available / portfolio.market_value

    @property
    def names(self) -> str:
        return " and ".join(kind.label for kind in self.replaced)

    def linkers(self, portfolio: Portfolio) -> Assets:
        if isinstance(self.maturity, Match):
            return matching_linkers(portfolio, self.margin_rise)
        return par_bonds(portfolio, LINKERS, {self.maturity: 1.0})

    def matching_share(self, portfolio: Portfolio) -> float | None:
        if not isinstance(self.maturity, Match):
            return None
        return float(self.linkers(portfolio).market_value.sum()) / portfolio.market_value

    def usual_shares(self, portfolio: Portfolio) -> list[float]:
        """Up to 20%, or to the full match; in whole basis points."""
        end = self.matching_share(portfolio) or USUAL_LARGEST_SHARE
        shares = np.linspace(0.0, min(end, self.largest_share(portfolio)), USUAL_POINTS)
        return list(dict.fromkeys(int(1e4 * share + 1e-9) / 1e4 for share in shares))

    def apply(self, portfolio: Portfolio, shares: list[float]) -> list[Portfolio]:
        """The classes replaced are sold pro rata, for each share of total assets."""
        largest = self.largest_share(portfolio)
        if max(shares) > largest + 1e-12:
            raise ProjectionError(
                f"--shares: {max(shares):.2%} of total assets is more than the {largest:.4%} held "
                f"in {self.names}; lower it, or name more classes in --replace"
            )
        linkers = self.linkers(portfolio)
        sold = held(portfolio.assets) * np.isin(list(AssetClass), self.replaced)
        parts = [min(1.0, share / largest) * sold for share in shares]
        return [traded(portfolio, -part, worth(linkers, part.sum())) for part in parts]


def matching_linkers(portfolio: Portfolio, margin_rise: float) -> Assets:
    """Zero-coupon linkers that pay the indexed flows which today's linkers leave uncovered.

    A year with more indexed income than outgo cannot be sold short, so its excess is set against
    the years after it, at equal present value. A flow needs capital until it is paid, so the
    linkers for the risk margin go by value times term; they are sized to gain `margin_rise`.
    """
    market = portfolio.market
    uncovered = liability_flows(portfolio).indexed - asset_flows(portfolio).indexed
    to_date = np.cumsum((uncovered * market.discount(YEAR_ENDS))[1:])
    values = np.diff(np.maximum.accumulate(np.clip(to_date, 0.0, max(0.0, to_date[-1]))), prepend=0)
    if not values.any():
        raise ProjectionError("--maturity matched: no indexed flow is left to match")
    terms, values = YEAR_ENDS[1:][values > 0.0], values[values > 0.0]
    if margin_rise > 0.0:
        rises = (1.0 + SMALL_MOVE / (1.0 + market.breakeven.spot_annual(terms))) ** terms - 1.0
        values = values + values * terms * margin_rise / ((values * terms) @ rises)
    nominals = values / market.discount(terms, indexed=True)
    return priced(portfolio, new_bonds(portfolio, LINKERS, terms, 0.0 * terms, nominals))


class Comparison(StrEnum):
    INFLATION = "inflation"
    MODELS = "models"
    RATE_SHOCK = "rate_shock"


def variants(
    portfolio: Portfolio, comparison: Comparison, constant_inflation: float | None
) -> dict[str, dict[str, object]]:
    """The settings of each. A model of inflation brings a model of rates that it goes with."""
    esg = portfolio.settings.esg

    def model(name: str) -> dict[str, object]:
        fitting = (
            rates
            for rates in (esg.rates, *RATE_MODELS)
            if name in inflation_models_for(RATE_MODELS[rates])
        )
        return {"esg.rates": next(fitting), "esg.inflation": name}

    if comparison is Comparison.RATE_SHOCK:
        readings = {"real_rates": "real rates", "breakevens": "breakevens"}
        return {
            f"rate shock on {words}": {"market.rate_shock_moves": reading}
            for reading, words in readings.items()
        }
    if portfolio.market.imported:
        raise ProjectionError(f"--compare {comparison}: imported scenarios have no model to change")
    if comparison is Comparison.MODELS:
        models = map(model, ("jarrow_yildirim", "market_model"))
        return {f"{one['esg.inflation']} on {one['esg.rates']}": one for one in models}
    if constant_inflation is None:
        constant_inflation = round(float(portfolio.market.breakeven.spot_annual(1.0)), 10)
    stochastic = esg.inflation_name()
    if stochastic == "deterministic":
        stochastic = inflation_models_for(RATE_MODELS[esg.rates])[0]
    return {
        f"constant inflation of {constant_inflation:.2%}": {
            "esg.inflation": "deterministic",
            "market.inflation": constant_inflation,
        },
        "breakeven inflation": {"esg.inflation": "deterministic"},
        "stochastic inflation": {"esg.inflation": stochastic},
    }
