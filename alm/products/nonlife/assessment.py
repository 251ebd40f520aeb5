"""Non-life lines in the Solvency II balance sheet. They are valued on the curves."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats
from alm.model.assessment import (
    Assessment,
    RunOff,
    closed_to_new_business,
    margin_shares,
    nonlife_modules,
)
from alm.model.portfolio import Portfolio
from alm.model.result import Row, rows_from_columns
from alm.model.schedules import YEAR_ENDS, discounted, levels_by_timing
from alm.products.nonlife.flows import nonlife_flows
from alm.products.nonlife.risk import NonLifeRisk, nonlife_risk
from alm.products.treaties import reinsurer_credit
from liabilities.indexation import LINEAR
from solvency.aggregation import Charge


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
