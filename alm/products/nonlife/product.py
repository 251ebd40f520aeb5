"""Non-life lines as the rest of the model sees them: read, checked, ceded and aged."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from alm.arrays import Flags, Floats
from alm.model.assessment import BaseRun, Revaluer
from alm.model.figure import Figure, Sign, Unit
from alm.model.interfaces import ClosedYear, Exposures, Inputs, Product, Reinsured, Traits
from alm.model.market import Market
from alm.model.portfolio import Portfolio
from alm.model.problems import Serious, some
from alm.model.schedules import YEAR_ENDS, curve_prices, discounted, from_next_year
from alm.products.nonlife.assessment import NonLifeAssessment, nonlife_risk
from alm.products.nonlife.lines import NonLife, lines_by_reinsurer, nonlife_flows
from alm.products.nonlife.table import CATASTROPHES, NONLIFE, build_nonlife
from alm.products.omissions import INFLATION_MOVE, inflation_warning
from alm.products.reinsurance import reinsurer_credit

_line = partial(Figure, table="nonlife_lines", sign=Sign.LIABILITY)
_segment = partial(Figure, table="nonlife_segments")
_flow = partial(Figure, table="nonlife_flows", sign=Sign.OUTGO)

_FIGURES = (
    Figure("best_estimate.claims", "Non-life claims", "The provision for claims outstanding"),
    Figure("best_estimate.premiums", "Non-life premiums", "The provision for future cover"),
    _line("statutory_provisions", "Statutory provisions", "Those of the accounts"),
    _line("claims", "Claims provision", "The best estimate of claims outstanding"),
    _line("premiums", "Premium provision", "The best estimate of future cover"),
    _line("claims_recoverables", "Ceded claims", "Net of expected default", sign=Sign.ASSET),
    _line("premiums_recoverables", "Ceded premiums", "Net of expected default", sign=Sign.ASSET),
    _segment("premium_volume", "Premium volume", "The volume measure of premium risk"),
    _segment("reserve_volume", "Reserve volume", "The volume measure of reserve risk"),
    _segment("geographical_factor", "Geographical factor", "For diversification", Unit.NUMBER),
    _segment("volume", "Volume", "Both volumes, after geographical diversification"),
    _segment("deviation", "Standard deviation", "Of premium and reserve risk", Unit.NUMBER),
    _flow("claims", "Claims", "The undiscounted flow of the claims provision"),
    _flow("premiums", "Premiums", "The undiscounted flow of the premium provision"),
)


_WITHOUT_CATASTROPHES = ("legal_expenses", "assistance")


class NonLifeProduct(Product[NonLife], Reinsured):
    name = "nonlife"
    schemas = (NONLIFE, CATASTROPHES)
    figures = _FIGURES
    is_life = False

    @classmethod
    def read(cls, inputs: Inputs) -> Self:
        return cls(build_nonlife(inputs))

    def __len__(self) -> int:
        return len(self.contracts)

    def traits(self) -> Traits:
        return Traits(segments=frozenset(self.contracts.segment))

    def totals(self) -> Mapping[tuple[str, str], Floats]:
        return {
            (self.name, "claims to pay"): self.contracts.claims.sum(axis=1),
            (self.name, "earned_premiums"): self.contracts.earned_premiums,
        }

    def rough_value(self, market: Market) -> float:
        """Undiscounted."""
        return float(self.contracts.claims.sum() + self.contracts.unearned_premium.sum())

    def cost_of_inflation(self, portfolio: Portfolio, rise: float) -> float:
        return self._cost_of_faster_claims(portfolio, rise, self.contracts.indexed)

    def _cost_of_faster_claims(self, portfolio: Portfolio, rise: float, chosen: Flags) -> float:
        claims = self.contracts.claims[chosen].sum(axis=0)
        years = np.arange(claims.size) + portfolio.settings.run.time_to_payment
        return float(claims @ (((1.0 + rise) ** years - 1.0) * portfolio.market.discount(years)))

    def omissions(self, portfolio: Portfolio) -> Iterator[str]:
        lines, origin = self.contracts, portfolio.origin
        yield from inflation_warning(
            portfolio,
            f"No past_inflation is given for {some(lines.id[~lines.indexed])}, so claims are taken "
            "to grow as fast as they did in the triangle",
            self._cost_of_faster_claims(portfolio, INFLATION_MOVE, ~lines.indexed),
            "Give past_inflation, and any excess_inflation, in the table nonlife.",
        )
        cover = ("nonlife.unearned_premium", "nonlife.future_premiums")
        if lines.next_premiums.any() and all(map(origin.left_out, cover)):
            yield Serious(
                "No non-life line has an unearned_premium or future_premiums, so there is no "
                "premium provision, and premiums received for later cover count as own funds. Give "
                "them, or write 0."
            )
        if "nonlife.expense_ratio" in origin.defaults and not lines.expense_ratio.any():
            yield Serious(
                "No non-life line has an expense_ratio, so the premium provision holds no cost of "
                "administration. Give it, or write 0."
            )
        exposed = (lines.next_premiums > 0.0) & ~np.isin(lines.segment, _WITHOUT_CATASTROPHES)
        if exposed.any() and not lines.catastrophes.node.size:
            yield Serious(
                f"There is no table of catastrophes, so {some(lines.id[exposed])} bear no "
                "catastrophe charge. Give the loss of each peril, or 0 where it does not apply."
            )

    def closed(self) -> Self:
        """Only the existing cover is given."""
        lines, events = self.contracts, self.contracts.catastrophes
        cover = lines.unearned_premium + lines.future_premiums
        left = events._replace(
            loss=cover.any() * events.loss, recovery=cover.any() * events.recovery
        )
        closed = replace(lines, earned_premiums=cover, next_premiums=cover, catastrophes=left)
        return self.holding(closed) if len(lines) else self

    @property
    def is_ceded(self) -> bool:
        """A catastrophe may be, even if no line is."""
        return len(self) > 0

    def due_from_reinsurers(self, portfolio: Portfolio) -> Floats:
        due = discounted(nonlife_flows(portfolio).ceded, curve_prices(portfolio.market))
        return lines_by_reinsurer(portfolio).T @ due

    def exposures(self, portfolio: Portfolio) -> Exposures:
        risk, count = nonlife_risk(portfolio), len(portfolio.reinsurers)
        mitigation = np.zeros((count, YEAR_ENDS.size))
        for reinsurer, year in np.ndindex(count, max(1, risk.years)):
            mitigation[reinsurer, year] = risk.mitigation(year, reinsurer)
        return Exposures(lines_by_reinsurer(portfolio).T @ risk.recoverables, mitigation)

    def a_year_later(self, year: ClosedYear) -> Self:
        """In run-off: the year's cover has become claims, and nothing new is written."""
        lines, nothing = self.contracts, np.zeros(len(self))
        growth = np.where(lines.indexed, year.price_index, 1.0) * (1.0 + lines.excess_inflation)
        claims, recoveries = (
            np.pad(one[:, 1:], ((0, 0), (0, 1))) * growth[:, None]
            for one in nonlife_flows(year.portfolio).all_claims
        )
        later = replace(
            lines,
            claims=claims,
            excess_recoveries=recoveries,
            breakeven_factors=from_next_year(lines.breakeven_factors.T).T,
            unearned_premium=nothing,
            future_premiums=nothing,
        )
        return self.holding(later)

    def assess(self, run: BaseRun, valuer: Revaluer) -> NonLifeAssessment:
        credit = reinsurer_credit(run.portfolio)
        return NonLifeAssessment(run, nonlife_risk(run.portfolio).crediting(credit))
