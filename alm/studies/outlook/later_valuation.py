"""An aged portfolio as Solvency II would see it at its date."""

from dataclasses import replace

from alm.engine.kernel.ledger import Year
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.problems import ProjectionError
from esg import Curve
from esg.curves.curve import whole_terms
from solvency import MarketRates, RuleSet, rules_in_force
from solvency.term_structure import SmithWilsonCurves

AVERAGING_YEARS = 3.0
"""The symmetric adjustment compares the equity index with its mean over these: Art. 172."""


class LaterValuation:
    """The law's curve is extrapolated again from the path's liquid rates.

    Whatever today's curve has over that extrapolation stays, so that nothing jumps at the start.
    """

    def __init__(self, start: Portfolio) -> None:
        self.start, market = start, start.market
        given_alpha = "market.alpha" not in start.origin.defaults
        self._rates = replace(
            market.rates, par_swaps=False, alpha=market.rates.alpha if given_alpha else None
        )
        terms, curves = whole_terms(), start.rules.curves
        if isinstance(curves, SmithWilsonCurves):
            rebuilt = self._extrapolated(market.basic)
            self._excess = market.basic.spot_annual(terms) - rebuilt.spot_annual(terms)
        else:  # the quotes past the smoothing point are not on the curve
            self._excess = curves.zero_rates(market.rates).spot_annual(
                terms
            ) - market.basic.spot_annual(terms)

    def of(
        self,
        aged: Portfolio,
        accounts: Year,
        before: Portfolio,
        *,
        equity_move: float,
        years_ago: int,
    ) -> Portfolio:
        """`before` is last year's. Equities have been `equity_move` off the central path since."""
        settings, start = aged.settings, self.start
        rules = (
            rules_in_force(settings.valuation_date)
            if "rules" in start.origin.defaults
            else start.rules
        )
        company, opening = before.settings.company, start.books.profit_sharing_reserve.sum()
        reserve_left = aged.books.profit_sharing_reserve.sum() / opening if opening else 0.0
        changes: dict[str, dict[str, object]] = {
            "company": {
                "earned_premiums": float(
                    accounts["savings_premiums"] + accounts["annuity_premiums"]
                ),
                "previous_earned_premiums": company.earned_premiums,
                "unit_linked_expenses": float(accounts["unit_linked_expenses"]),
                "foreseeable_dividends": 0.0,
                "surplus_funds": float(start.settings.company.surplus_funds * reserve_left),
            },
            "market": {"symmetric_adjustment": self._adjustment(rules, equity_move, years_ago)},
        }
        sections = {
            name: getattr(settings, name).model_copy(update=one) for name, one in changes.items()
        }
        return replace(
            aged,
            settings=settings.model_copy(update={"rules": rules.name, **sections}),
            rules=rules,
            market=self._market(aged.market, rules),
        )

    def _adjustment(self, rules: RuleSet, move: float, years_ago: int) -> float:
        """Today's, moved as by a jump in the index, which the three-year mean then follows."""
        today = self.start.settings.market.symmetric_adjustment
        over_mean, caught_up = 1.08 + 2.0 * today, min(1.0, years_ago / AVERAGING_YEARS)
        return rules.equity.symmetric_adjustment(over_mean * (1.0 + move), 1.0 + move * caught_up)

    def _extrapolated(self, curve: Curve) -> Curve:
        liquid = whole_terms()[: self._rates.last_liquid_point]
        return SmithWilsonCurves().basic(
            replace(self._rates, rates=Curve(liquid, curve.spot_annual(liquid)))
        )

    def _market(self, path: Market, rules: RuleSet) -> Market:
        terms, same = whole_terms(), rules.name == self.start.rules.name
        adjustment = self.start.settings.market.adjustment_under(rules)
        try:
            curve = (
                self._extrapolated(path.basic)
                if isinstance(rules.curves, SmithWilsonCurves)
                else path.basic
            )
            quotes = Curve(terms, curve.spot_annual(terms) + self._excess * same)
            rates: MarketRates = replace(
                self._rates, rates=quotes, alpha=self._rates.alpha if same else None
            )
            basic = rules.curves.basic(rates)
            adjusted = rules.curves.adjusted(rates, adjustment) if adjustment else basic
        except ValueError as error:
            raise ProjectionError(f"a later year's rates give no curve: {error}") from None
        return replace(path, rates=rates, basic=basic, adjusted=adjusted, adjustment=adjustment)
