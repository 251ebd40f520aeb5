"""The statutory income statement and balance sheet of each path and year."""

from collections.abc import Sequence

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter import LIFE_RESERVES, Ledger
from alm.model.portfolio import Portfolio
from alm.products.annuities.contracts import Annuities
from alm.products.nonlife.lines import NonLife
from alm.studies.business_plan.underwriting import NonLifeYear
from solvency.solvency1 import NonLifeMargin, life_margin

INCOME_STATEMENT = (
    *("nonlife_premiums", "nonlife_claims", "nonlife_expenses", "nonlife_reinsurance"),
    "nonlife_technical_result",
    *("life_premiums", "life_benefits", "life_expenses", "life_provision_charge"),
    *("life_reinsurance", "unit_linked_gains", "financial_result", "overheads"),
    *("result_before_tax", "tax", "net_result", "dividend", "injection", "capitalised_gains"),
)
"""Income is positive and a charge negative, so that each total adds up the lines above it."""
BALANCE_SHEET = (
    *("investments", "unit_linked_assets", "ceded_provisions", "other_net_assets"),
    *("life_provisions", "nonlife_provisions", "liquidity_risk_reserve", "book_equity"),
    *("unrealised_gains", "required_margin"),
)
_MARGIN_YEARS = 3


def statements(
    portfolio: Portfolio, ledger: Ledger, fund_growth: Floats, nonlife: Sequence[NonLifeYear]
) -> dict[str, Floats]:
    """Shape (path, year from 0). Year 0 has balances only."""

    def total(names: str) -> Floats:
        amounts: Floats = sum((ledger[name] for name in names.split()), np.zeros(()))
        return amounts

    def of_lines(name: str) -> Floats:
        by_year = [getattr(year, name).sum(axis=-1) + np.zeros(len(ledger)) for year in nonlife]
        return np.column_stack(by_year)

    def rise(balances: Floats) -> Floats:
        return np.diff(balances, axis=1, prepend=balances[:, :1])

    reserves, ceded = of_lines("claims_reserves"), of_lines("ceded_claims_reserves")
    claims, ceded_claims = (
        of_lines("claims_paid") + rise(reserves),
        of_lines("ceded_claims_paid") + rise(ceded),
    )
    premiums, expenses = of_lines("earned_premiums"), of_lines("expenses")
    ceded_unearned = of_lines("ceded_unearned_premiums")
    reinsurance = ceded_claims - of_lines("ceded_premiums") + rise(ceded_unearned)
    life = total(f"{LIFE_RESERVES} unit_linked_reserve profit_sharing_reserve")
    units, tax_rate = ledger["unit_linked_assets"], portfolio.settings.company.tax_rate
    flows = {
        "nonlife_premiums": premiums,
        "nonlife_claims": -claims,
        "nonlife_expenses": -expenses,
        "nonlife_reinsurance": reinsurance,
        "nonlife_technical_result": premiums - claims - expenses + reinsurance,
        "life_premiums": total("savings_premiums unit_linked_premiums annuity_premiums"),
        "life_benefits": -total(
            "exit_benefits maturity_benefits unit_linked_benefits annuity_payments "
            "cashflow_payments"
        ),
        "life_expenses": -total(
            "policy_costs savings_expenses commissions annuity_costs unit_linked_expenses "
            "unit_linked_commissions"
        ),
        "life_provision_charge": -rise(life),
        "life_reinsurance": (ledger["reinsurance_result"] - reinsurance)
        * Annuities.of(portfolio).ceded_share.any(),
        "unit_linked_gains": (units - rise(units)) * (fund_growth - 1.0),
        "financial_result": ledger["financial_result"],
        "overheads": -ledger["overheads"],
        "result_before_tax": ledger["result_before_tax"],
        "tax": ledger["net_result"] - ledger["result_before_tax"],
        "net_result": ledger["net_result"],
        "dividend": -ledger["dividend"],
        "injection": ledger["injection"],
        "capitalised_gains": ledger["capitalised_gains"] * (1.0 - tax_rate),
    }
    others = np.full(life.shape, portfolio.other_items.book_equity)
    margin = life_margin(
        provisions=total(LIFE_RESERVES),
        net_provisions=total(LIFE_RESERVES) - (ledger["ceded_reserve"] - ceded - ceded_unearned),
        unit_linked=units,
    )
    if len(NonLife.of(portfolio)):
        ceded_claims[:, 0], claims[:, 0] = ceded[:, 0], reserves[:, 0]  # for today's retention
        margin += _nonlife_margin(
            portfolio, premiums, claims, ceded_claims, reserves, of_lines("unearned_premiums")
        )
    return {
        name: amounts * (np.arange(len(nonlife)) > 0) + 0.0 for name, amounts in flows.items()
    } | {
        "investments": ledger["book_assets"],
        "unit_linked_assets": units,
        "ceded_provisions": ledger["ceded_reserve"],
        "other_net_assets": others,
        "life_provisions": life,
        "nonlife_provisions": ledger["nonlife_reserve"],
        "liquidity_risk_reserve": ledger["liquidity_risk_reserve"],
        "book_equity": total("book_equity capitalisation_reserve") + others,
        "unrealised_gains": ledger["market_assets"] - ledger["book_assets"],
        "required_margin": margin,
    }


def _nonlife_margin(
    portfolio: Portfolio,
    premiums: Floats,
    claims: Floats,
    ceded_claims: Floats,
    reserves: Floats,
    unearned: Floats,
) -> Floats:
    settings = portfolio.settings.plan.margin
    rules = NonLifeMargin(**settings.model_dump(exclude={"past_claims", "deductions"}))
    past = np.tile(settings.past_claims, (len(claims), 1))
    known, margins = np.column_stack([past, claims[:, 1:]]), np.zeros_like(claims)
    for year in range(claims.shape[1]):
        recent = known[:, : past.shape[1] + year][:, -_MARGIN_YEARS:]
        window = np.s_[:, max(min(1, year), year + 1 - _MARGIN_YEARS) : year + 1]
        gross, ceded = claims[window].sum(axis=1), ceded_claims[window].sum(axis=1)
        margins[:, year] = rules.bases(
            premiums=premiums[:, year],
            mean_claims=recent.sum(axis=1) / max(1, recent.shape[1]),
            claims_reserves=reserves[:, year],
            unearned_premiums=unearned[:, year],
            retention=1.0 - np.divide(ceded, gross, out=np.zeros_like(gross), where=gross > 0.0),
        ).max(axis=0)
    return margins
