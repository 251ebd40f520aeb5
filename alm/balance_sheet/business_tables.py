"""Tables by annuity, non-life line, segment and reinsurer. They are valued on the curves."""

import numpy as np

from alm.arrays import Floats
from alm.balance_sheet.revaluations import Revaluations
from alm.balance_sheet.treaties import (
    counterparties,
    credited_nonlife_risk,
    reinsurer_credit,
    treaties,
)
from alm.model.result import Row, rows_from_columns
from alm.model.schedules import YEAR_ENDS, discounted, levels_by_timing
from alm.products.annuities.life_risk import annuity_risk
from alm.products.nonlife.risk import nonlife_risk
from liabilities.indexation import LINEAR


def business_tables(runs: Revaluations, nonlife_margins: Floats) -> dict[str, list[Row]]:
    return {
        "annuities": _annuities(runs),
        "nonlife_lines": _nonlife_lines(runs, nonlife_margins),
        "nonlife_segments": _segments(runs),
        "nonlife_flows": _nonlife_flows(runs),
        "reinsurers": _reinsurers(runs),
    }


def _annuities(runs: Revaluations) -> list[Row]:
    annuities, risk = runs.portfolio.annuities, annuity_risk(runs.portfolio)
    members, totals = annuities.members, runs.insurer.deterministic.prepared.scheduled.totals
    columns = {
        "first_id": annuities.id,
        "rows": np.bincount(members.model_point, minlength=len(annuities)),
        "deferral_years": annuities.deferral_years,
        "amount": annuities.amount,
        "capital": annuities.capital,
        "statutory_reserve": totals.opening_reserves,
        "value_on_curves": risk.values,
        **{f"hit_by_{exits}": harmed for exits, harmed in risk.harmed.items()},
    }
    return rows_from_columns(columns)


def _nonlife_lines(runs: Revaluations, margins: Floats) -> list[Row]:
    lines, risk = runs.portfolio.nonlife, nonlife_risk(runs.portfolio)
    reserves = runs.insurer.deterministic.prepared.scheduled.line_reserves
    columns = {
        "id": lines.id,
        "segment": lines.segment,
        "statutory_provisions": reserves.gross[..., 0].sum(axis=1),
        "claims": risk.claims[:, 0],
        "premiums": risk.premiums,
        "claims_recoverables": risk.ceded_claims[:, 0],
        "premiums_recoverables": risk.ceded_premiums,
        "risk_margin": margins,
    }
    return rows_from_columns(columns)


def _segments(runs: Revaluations) -> list[Row]:
    risk, rows = credited_nonlife_risk(runs.portfolio), []
    for segment, regions in risk.volumes().items():
        (rules,) = (one for one in risk.modules.values() if segment in one.deviations)
        rows.append({"segment": segment, **rules.measures(segment, regions)._asdict()})
    return list(rows)


def _nonlife_flows(runs: Revaluations) -> list[Row]:
    """Undiscounted and gross, with prices at their forwards."""
    flows = runs.insurer.deterministic.prepared.scheduled.lines
    levels = levels_by_timing(runs.portfolio.market.forward_index(YEAR_ENDS), LINEAR)
    claims, premiums = (discounted(one.gross, levels) for one in (flows.claims, flows.premiums))
    lines, years = np.nonzero((claims != 0.0) | (premiums != 0.0))
    columns = {"claims": claims[lines, years], "premiums": premiums[lines, years]}
    return rows_from_columns({"id": flows.lines.id[lines], "year": years, **columns})


def _reinsurers(runs: Revaluations) -> list[Row]:
    portfolio, exposures = runs.portfolio, treaties(runs.portfolio).both
    losses = [one.loss_given_default for one in counterparties(portfolio, exposures, year=0)]
    columns = {
        "id": portfolio.reinsurers.id,
        "recoverables": exposures.recoverables[:, 0],
        "risk_mitigation": exposures.mitigation[:, 0],
        "credit_share": reinsurer_credit(portfolio),
        "loss_given_default": np.array(losses),
        "default_probability": portfolio.reinsurers.default_probability,
    }
    return rows_from_columns(columns)
