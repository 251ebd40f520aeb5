"""Non-life lines in the Solvency II balance sheet: their provisions on the curves, and their
underwriting risk, today and in run-off.
"""

from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from alm.arrays import Flags, Floats
from alm.model.assessment import (
    Assessment,
    RunOff,
    closed_to_new_business,
    margin_shares,
    nonlife_modules,
)
from alm.model.cache import cached
from alm.model.portfolio import Portfolio
from alm.model.result import Row, rows_from_columns
from alm.model.schedules import (
    YEAR_ENDS,
    curve_prices,
    discounted,
    last_year,
    levels_by_timing,
    value_of_later,
)
from alm.products.nonlife.lines import NonLife, collected_by_line, nonlife_flows
from alm.products.reinsurance import reinsurer_credit
from liabilities.indexation import LINEAR
from solvency import SegmentVolumes
from solvency.aggregation import Charge
from solvency.underwriting import PremiumReserveRules


class NonLifeRisk:
    """Arrays have shape (line, year end), on forward rates, or (line,) for today alone.

    Its charges give full credit for every treaty, unless it comes from `crediting`.
    """

    def __init__(self, portfolio: Portfolio) -> None:
        self.lines, self.rules = NonLife.of(portfolio), portfolio.rules
        flows, prices = nonlife_flows(portfolio), curve_prices(portfolio.market)
        collected, discount = collected_by_line(portfolio), portfolio.market.discount(YEAR_ENDS)

        def gross_and_ceded(gross: Floats, ceded: Floats) -> tuple[Floats, Floats]:
            payments = np.array([gross, ceded * collected])
            values = value_of_later(discounted(payments, prices), discount)
            return values[0], values[1]

        past, cover = gross_and_ceded(*flows.claims), gross_and_ceded(*flows.premiums)
        self.premiums, self.ceded_premiums = cover[0][:, 0], cover[1][:, 0]
        self.best_estimate, self.recoverables = past[0] + cover[0], past[1] + cover[1]
        # After a year, all the cover has been given, and what is left of its provision is claims.
        later = YEAR_ENDS > 0.0
        self.claims, self.ceded_claims = past[0] + later * cover[0], past[1] + later * cover[1]
        self.years = last_year(flows.gross)

        # What leaving would cost: the policy's provision is replaced by any refund.
        unearned, future = gross_and_ceded(*flows.unearned), gross_and_ceded(*flows.future)
        refunds = self.lines.refundable * self.lines.unearned_premium
        ceded_refunds = refunds * self.lines.ceded_share * (1.0 - self.lines.commission_rate)
        self._kept = np.array([unearned[0][:, 0] - refunds, future[0][:, 0]])
        self._ceded_kept = np.array([unearned[1][:, 0] - ceded_refunds, future[1][:, 0]])
        self._has_treaty = (self.lines.retained_premium_share < 1.0) | (
            self.lines.excess_share > 0.0
        )
        self._credit: Floats = np.ones(max(1, len(portfolio.reinsurers)))

    def crediting(self, credit: Floats) -> Self:
        """With this share of each reinsurer's treaties counted in the charges: Art. 208 to 213."""
        changed = copy(self)
        changed._credit = credit if credit.size else self._credit
        return changed

    @property
    def line_credit(self) -> Floats:
        return np.where(self._has_treaty, self._credit[self.lines.reinsurer], 1.0)

    @property
    def retained_premium_share(self) -> Floats:
        return 1.0 - self.line_credit * (1.0 - self.lines.retained_premium_share)

    def volumes(
        self, year: int = 0, chosen: Flags | None = None
    ) -> dict[str, list[SegmentVolumes]]:
        """By segment, then region."""
        lines, credit = self.lines, self.line_credit
        kept = self.retained_premium_share * (year == 0)
        claims = self.claims[:, year] - self.ceded_claims[:, year] * credit
        # A cover that comes with no treaty, and so no reinsurer, is taken to be the weakest one's.
        in_full = np.where(self._has_treaty, credit, self._credit.min()) == 1.0
        covered = lines.non_proportional_cover & in_full
        regions = defaultdict(list)
        for line in range(len(lines)) if chosen is None else np.flatnonzero(chosen).tolist():
            regions[lines.segment[line], lines.region[line]].append(line)
        segments = defaultdict(list)
        for (segment, _), among in regions.items():
            segments[segment].append(
                SegmentVolumes(
                    premiums_next_year=float(kept[among] @ lines.next_premiums[among]),
                    premiums_last_year=float(kept[among] @ lines.earned_premiums[among]),
                    future_existing=float(kept[among] @ lines.later_premiums[among]),
                    claims_best_estimate=float(claims[among].sum()),
                    non_proportional_cover=bool(covered[among].all()),
                )
            )
        return dict(segments)

    def charges(self, year: int = 0, chosen: Flags | None = None) -> dict[str, Charge]:
        """Leaves of the SCR tree. After year 0 only reserve risk is left."""
        volumes, found = self.volumes(year, chosen), {}
        counted = np.ones(len(self.lines), dtype=bool) if chosen is None else chosen
        provisions = self._kept - self._ceded_kept * self.line_credit
        for module, rules in self.modules.items():
            if own := {name: one for name, one in volumes.items() if name in rules.deviations}:
                found[f"{module}.premium_reserve"] = rules.charge(own)
                among = counted & np.isin(self.lines.segment, list(own)) & (year == 0)
                policies = provisions[:, among].ravel().tolist()
                found[f"{module}.lapse"] = self.rules.nonlife.lapse_charge(policies)
        if year == 0 and chosen is None:
            for node, loss, recovery, reinsurer in zip(*self.lines.catastrophes, strict=True):
                found[node] = found.get(node, 0.0) + loss - recovery * self._credit[reinsurer]
        return {node: Charge(float(value), float(value)) for node, value in found.items()}

    @property
    def modules(self) -> dict[str, PremiumReserveRules]:
        return {
            "nonlife": self.rules.nonlife.premium_reserve,
            "health.nslt": self.rules.health.premium_reserve,
        }

    def mitigation(self, year: int, reinsurer: int) -> float:
        """Art. 196: the underwriting SCR that a reinsurer's treaties save."""
        others = self._credit * (np.arange(self._credit.size) != reinsurer)
        with_it, without_it = (
            sum(module.gross for module in nonlife_modules(one.charges(year), self.rules).values())
            for one in (self, self.crediting(others))
        )
        return max(0.0, without_it - with_it)


@cached(size=4)
def nonlife_risk(portfolio: Portfolio) -> NonLifeRisk:
    return NonLifeRisk(portfolio)


@dataclass(frozen=True, eq=False)
class NonLifeAssessment(Assessment):
    risk: NonLifeRisk  # with the credit that each reinsurer earns

    def figures(self) -> Mapping[str, Floats | float]:
        risk, lines = self.risk, self.risk.lines
        amounts = {
            "best_estimate.claims": risk.claims[:, 0],
            "best_estimate.premiums": risk.premiums,
            "recoverables.claims": risk.ceded_claims[:, 0],
            "recoverables.premiums": risk.ceded_premiums,
        }
        if len(lines):
            amounts["volumes.nonlife_premiums"] = lines.earned_premiums
            amounts["volumes.previous_nonlife_premiums"] = lines.previous_premiums
        provisions = risk.best_estimate[:, 0] - risk.line_credit * risk.recoverables[:, 0]
        premiums = lines.written_premiums * risk.retained_premium_share
        for segment in set(lines.segment):
            amounts[f"mcr.provisions.{segment}"] = provisions[lines.segment == segment]
            amounts[f"mcr.premiums.{segment}"] = premiums[lines.segment == segment]
        return {name: float(by_line.sum()) for name, by_line in amounts.items()}

    def charges(self) -> Mapping[str, Charge]:
        return self.risk.charges()

    def run_off(self) -> RunOff:
        """Every charge in year 0; then reserve risk on the claims that are left."""
        risk, lines = _closed_risk(self.run.portfolio), self.risk.lines
        premiums = np.zeros(YEAR_ENDS.size)
        premiums[:2] = lines.earned_premiums.sum(), risk.lines.next_premiums.sum()
        return RunOff(
            best_estimate=risk.best_estimate.sum(axis=0),
            charges=[risk.charges(year) for year in range(max(1, risk.years)) if len(lines)],
            premiums=premiums,
            previous_premiums=float(lines.previous_premiums.sum()),
        )

    def tables(self, risk_margin: float, reference: Portfolio) -> Mapping[str, list[Row]]:
        return {
            "nonlife_lines": self._lines(risk_margin * _shares_of_margin(reference)),
            "nonlife_segments": self._segments(),
            "nonlife_flows": self._flows(),
        }

    def _lines(self, risk_margins: Floats) -> list[Row]:
        risk, reserves = self.risk, nonlife_flows(self.run.portfolio).reserves
        columns = {
            "id": risk.lines.id,
            "segment": risk.lines.segment,
            "statutory_provisions": reserves.gross[..., 0].sum(axis=1),
            "claims": risk.claims[:, 0],
            "premiums": risk.premiums,
            "claims_recoverables": risk.ceded_claims[:, 0],
            "premiums_recoverables": risk.ceded_premiums,
            "risk_margin": risk_margins,
        }
        return rows_from_columns(columns)

    def _segments(self) -> list[Row]:
        rows: list[Row] = []
        for segment, regions in self.risk.volumes().items():
            (rules,) = (one for one in self.risk.modules.values() if segment in one.deviations)
            rows.append({"segment": segment, **rules.measures(segment, regions)._asdict()})
        return rows

    def _flows(self) -> list[Row]:
        """Undiscounted and gross, with prices at their forwards."""
        flows = nonlife_flows(self.run.portfolio)
        levels = levels_by_timing(self.run.portfolio.market.forward_index(YEAR_ENDS), LINEAR)
        claims, premiums = (discounted(one.gross, levels) for one in (flows.claims, flows.premiums))
        lines, years = np.nonzero((claims != 0.0) | (premiums != 0.0))
        columns = {"claims": claims[lines, years], "premiums": premiums[lines, years]}
        return rows_from_columns({"id": flows.lines.id[lines], "year": years, **columns})


def _closed_risk(portfolio: Portfolio) -> NonLifeRisk:
    return nonlife_risk(closed_to_new_business(portfolio)).crediting(reinsurer_credit(portfolio))


def _shares_of_margin(reference: Portfolio) -> Floats:
    """By line, on its premium, reserve and lapse risk."""
    risk = _closed_risk(reference)
    alone = np.zeros((len(risk.lines), max(1, risk.years)))
    for line, year in np.ndindex(*alone.shape):
        charges = risk.charges(year, chosen=np.arange(len(alone)) == line)
        alone[line, year] = sum(one.gross for one in nonlife_modules(charges, risk.rules).values())
    return margin_shares(reference, alone, risk.best_estimate[:, 0])
