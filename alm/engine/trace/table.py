"""The trace of a path: every balance rolled forward, as a row a line and a column a year."""

from collections.abc import Iterator

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter.reading import FLOWS, LIABILITY_FLOWS, RATES, grouped_flows, yearly_rates
from alm.engine.trace.records import (
    HOLDINGS,
    Account,
    Line,
    Records,
    Step,
    account_rows,
    rolled,
    row,
)
from alm.management.profit_sharing import ProfitSharingSettings
from alm.model.portfolio import Portfolio
from alm.model.result import Row
from alm.registry.catalogue import label_of

OPEN, EARN, PAY, REBALANCE, SHARE, CLOSE = Step

_RESERVES = {
    "Euro savings reserve": ("with_profit_savings_reserve", "other_savings_reserve"),
    "Annuity reserve": ("with_profit_annuity_reserve", "other_annuity_reserve"),
    "Reserve for other flows": ("cashflow_reserve",),
    "Non-life provisions": ("nonlife_reserve",),
    "Profit-sharing reserve": ("profit_sharing_reserve",),
    "Liquidity-risk reserve": ("liquidity_risk_reserve",),
    "Capitalisation reserve": ("capitalisation_reserve",),
}
_ANNUITIES = "Technical result of annuities"
_OTHER_FLOWS = "Technical result of other flows"
_NONLIFE = "Technical result of non-life lines"
_REINSURANCE = "Result of reinsurance"
_UNITS = "Fees on units, less their costs and floors"
_FINANCING = "Interest on payments before the year end"


def accounts(path: Records) -> list[Account]:
    return [*_assets(path), *_provisions(path), *_company_reserves(path), *_results(path)]


def _reserve(path: Records, name: str, lines: list[Line], first: float | None = None) -> Account:
    return rolled(name, _balance(path, name), lines, first)


def _balance(path: Records, name: str) -> Floats:
    total: Floats = np.sum([path[field] for field in _RESERVES[name]], axis=0)
    return total


def _financing(path: Records) -> Floats:
    others = path["annuity_financing"] + path["nonlife_financing"] - path["recovery_financing"]
    return path["savings_financing"] + others


def _savings_flows(path: Records) -> list[Line]:
    return [
        Line(PAY, "Savings premiums", path["savings_premiums"]),
        Line(PAY, "Savings paid on death", -path["death_benefits"]),
        Line(PAY, "Savings surrendered", path["death_benefits"] - path["exit_benefits"]),
    ]


def _maturities(path: Records) -> Line:
    return Line(SHARE, "Savings paid at maturity", -path["maturity_benefits"])


def _savings_costs(path: Records) -> list[Line]:
    return [
        Line(PAY, "Savings costs per policy", -path["policy_costs"]),
        Line(PAY, "Savings expenses on reserves", -path["savings_expenses"]),
        Line(PAY, "Savings commissions", -path["commissions"]),
    ]


def _annuity_flows(path: Records) -> list[Line]:
    return [
        Line(PAY, "Annuity premiums", path["annuity_premiums"]),
        Line(PAY, "Annuities paid", -path["annuity_payments"]),
        Line(PAY, "Annuity costs", -path["annuity_costs"]),
    ]


def _other_flows(path: Records) -> Line:
    return Line(PAY, "Other flows paid", -path["cashflow_payments"])


def _claims(path: Records) -> Line:
    return Line(PAY, "Non-life claims and costs, less premiums", -path["nonlife_payments"])


def _unrealised_gains(path: Records) -> Line:
    gains = path.is_winding_up * (path.last("market_assets") - path.last("book_assets"))
    return Line(REBALANCE, "Gains on the sale of all assets", gains)


def _assets(path: Records) -> Iterator[Account]:
    cash = [
        *_savings_flows(path),
        *_savings_costs(path),
        Line(PAY, _UNITS, path["unit_linked_result"]),
        *_annuity_flows(path),
        _other_flows(path),
        _claims(path),
        Line(PAY, "Received from reinsurers", path["recoveries"]),
        Line(PAY, _FINANCING, -_financing(path)),
        _maturities(path),
        Line(CLOSE, "Tax", -path["tax"]),
        Line(CLOSE, "From (to) shareholders", -path["dividend"]),
    ]
    returns = [
        Line(EARN, f"Total return: {name.replace('_', ' ')}", amounts)
        for name, amounts in zip(HOLDINGS, path.returns, strict=True)
    ]
    portfolio, units = path.portfolio, path["unit_linked_assets"][0]
    yield rolled(
        "Assets at market value",
        path["market_assets"],
        [*returns, *cash],
        portfolio.market_value - units,
    )
    early_sales = path.last("unbooked_gains") + path.last("unbooked_bond_gains")
    book = [
        *_investment_lines(path),
        Line(REBALANCE, "Less those already in the opening assets", -early_sales),
        _unrealised_gains(path),
    ]
    yield rolled(
        "Assets at book value", path["book_assets"], [*book, *cash], portfolio.book_value - units
    )


def _investment_lines(path: Records) -> list[Line]:
    return [
        Line(EARN, "Book income", path["investment_income"] + _financing(path)),
        Line(REBALANCE, "Gains on fixed and linked bonds sold", path["bond_gains"]),
        Line(REBALANCE, "Gains on other assets sold", path["realised_gains"]),
        Line(REBALANCE, "Impairment", -path["impairment_charge"]),
        Line(SHARE, "Gains realised to reach the target rate", path["gains_for_target"]),
    ]


def _provisions(path: Records) -> Iterator[Account]:
    """A technical result is the fall in a reserve, less the outgo."""
    cash_bonus = path["bonus_credited"] * (path["bonus_base"] <= 0.0)
    savings = [
        *_savings_flows(path),
        Line(PAY, "Fees on premiums", -path["premium_fees"]),
        Line(PAY, "Guaranteed interest", path["guaranteed_interest"]),
        Line(SHARE, "Bonus to savings", path.savings_bonus + cash_bonus),
        _maturities(path),
    ]
    yield _reserve(path, "Euro savings reserve", savings)
    units = [
        Line(EARN, "Return on the units", path.last("unit_linked_assets") * path.market["units"]),
        Line(PAY, "Premiums", path["unit_linked_premiums"]),
        Line(PAY, "Benefits, floors included", -path["unit_linked_benefits"]),
        Line(PAY, "Costs", -path["unit_linked_expenses"]),
        Line(PAY, "Commissions", -path["unit_linked_commissions"]),
        Line(PAY, _UNITS, -path["unit_linked_result"]),
    ]
    yield rolled("Unit-linked reserve and assets", path["unit_linked_reserve"], units)
    annuities = [
        *_annuity_flows(path),
        Line(PAY, _ANNUITIES, -path["annuity_result"]),
        Line(SHARE, "Bonus to annuities", path.annuity_bonus),
    ]
    yield _reserve(path, "Annuity reserve", annuities)
    flows = [_other_flows(path), Line(PAY, _OTHER_FLOWS, -path["cashflow_result"])]
    first = path["cashflow_reserve"][0] + path["cashflow_payments"][0]
    yield _reserve(path, "Reserve for other flows", flows, first)
    claims = [_claims(path), Line(PAY, _NONLIFE, -path["nonlife_result"])]
    yield _reserve(path, "Non-life provisions", claims)
    ceded = [
        Line(PAY, "Received from reinsurers", -path["recoveries"]),
        Line(PAY, _REINSURANCE, path["reinsurance_result"]),
    ]
    yield rolled("Reinsurers' share of the reserves", path["ceded_reserve"], ceded)


def _liquidity_charge(path: Records) -> Floats:
    reserve = path["liquidity_risk_reserve"]
    return np.diff(reserve, prepend=reserve[0])


def _company_reserves(path: Records) -> Iterator[Account]:
    settings = path.portfolio.settings
    tax = settings.company.tax_rate * path["capitalised_gains"]
    held = path.last("capitalisation_reserve") + path["capitalised_gains"] - tax
    shared = (
        held
        * path.is_final_bonus
        * settings.section(ProfitSharingSettings).share_capitalisation_reserve
    )
    released = held * path.is_winding_up
    capitalisation = [
        Line(REBALANCE, "Bond gains capitalised", path["capitalised_gains"]),
        Line(REBALANCE, "Tax on capitalised gains", -tax),
        Line(SHARE, "To the final bonus", -shared),
        Line(CLOSE, "To shareholders", -released),
    ]
    yield _reserve(path, "Capitalisation reserve", capitalisation)
    charge = [Line(REBALANCE, "Charge for the year", _liquidity_charge(path))]
    yield _reserve(path, "Liquidity-risk reserve", charge)
    sharing = [
        Line(SHARE, "Profit share of the year", path["profit_share"]),
        Line(SHARE, "From the capitalisation reserve", shared),
        Line(SHARE, "Bonuses credited", -path["bonus_credited"]),
    ]
    yield _reserve(path, "Profit-sharing reserve", sharing)
    equity = [
        Line(CLOSE, "Result before tax", path["result_before_tax"]),
        Line(CLOSE, "Tax", -path["tax"]),
        Line(CLOSE, "Tax borne by the capitalisation reserve", tax),
        Line(CLOSE, "From the capitalisation reserve", released),
        Line(CLOSE, "From (to) shareholders", -path["dividend"]),
    ]
    yield rolled("Book equity", path["book_equity"], equity)


def _results(path: Records) -> Iterator[Account]:
    charge, label = _liquidity_charge(path), "Change in the liquidity-risk reserve"
    financial = [
        *_investment_lines(path),
        Line(PAY, _FINANCING, -_financing(path)),
        Line(REBALANCE, "Bond gains capitalised", -path["capitalised_gains"]),
        Line(REBALANCE, label, -charge * (1.0 - path.is_winding_up)),
    ]
    yield Account("Financial result", financial, "Financial result", path["financial_result"])
    result = [
        Line(PAY, "Fees on premiums", path["premium_fees"]),
        Line(PAY, "Guaranteed interest", -path["guaranteed_interest"]),
        *_savings_costs(path),
        Line(PAY, _UNITS, path["unit_linked_result"]),
        Line(PAY, _ANNUITIES, path["annuity_result"]),
        Line(PAY, _OTHER_FLOWS, path["cashflow_result"]),
        Line(PAY, _NONLIFE, path["nonlife_result"]),
        Line(PAY, _REINSURANCE, path["reinsurance_result"]),
        Line(REBALANCE, "Financial result", path["financial_result"]),
        _unrealised_gains(path),
        Line(REBALANCE, "Liquidity-risk reserve released", -charge * path.is_winding_up),
        Line(SHARE, "Profit share of the year", -path["profit_share"]),
    ]
    yield Account("Result", result, "Result before tax", path["result_before_tax"])

    rate, losses = path.portfolio.settings.company.tax_rate, path["tax_losses"]
    tax = [
        Line(CLOSE, "On the result", rate * path["result_before_tax"]),
        Line(CLOSE, "On capitalised gains", rate * path["capitalised_gains"]),
        Line(CLOSE, "On losses carried forward (used)", rate * np.diff(losses, prepend=losses[0])),
    ]
    yield Account("Tax", tax, "Tax", path["tax"])
    sheet = [
        Line(OPEN, "Assets at book value", path["book_assets"]),
        Line(OPEN, "Reinsurers' share of the reserves", path["ceded_reserve"]),
        *(Line(OPEN, name, -_balance(path, name)) for name in _RESERVES),
        Line(OPEN, "Gains not yet booked", -path["unbooked_gains"] - path["unbooked_bond_gains"]),
    ]
    yield Account("Book balance sheet", sheet, "Book equity", path["book_equity"])


PRESENT_VALUES = "Present values, to date"


def trace_rows(portfolio: Portfolio, number: int) -> list[Row]:
    path = Records.of(portfolio, number)
    holdings = [
        Line(Step.OPEN, name.replace("_", " ").capitalize(), values)
        for name, values in zip(HOLDINGS, path.market_values, strict=True)
    ]
    vintages = [
        Line(Step.OPEN, f"To be credited within {years} year{'s' * (years > 1)}", amounts)
        for years, amounts in enumerate(path.vintages, start=1)
    ]
    splits = [
        Account("Assets by class, at market value", holdings, "Total", path["market_assets"]),
        Account("Profit-sharing vintages", vintages, "Total", path["profit_sharing_reserve"]),
    ]
    rolled = [line for account in (*accounts(path), *splits) for line in account_rows(account)]
    return [*_market(path), *rolled, *_decisions(path), *_values(path)]


def _in_years(values: Floats) -> Floats:
    """Neither year 0 nor the winding-up lasts any time."""
    return np.concatenate([[np.nan], values[1:-1], [np.nan]])


def _market(path: Records) -> Iterator[Row]:
    name = "The path"
    yield row(name, "Deflator", path["deflator"], unit="factor")
    yield row(name, "Price index", path["price_index"], unit="factor")
    reference = np.append(path["reference_rate"][:-1], np.nan)
    yield row(name, "Reference rate, at the year end", reference, unit="rate")
    for series, label in {
        "cash": "One-year rate, at the start of the year",
        "equity": "Total return of equities",
        "property": "Total return of property",
        "units": "Return on the units",
    }.items():
        if series != "units" or path["unit_linked_reserve"].any():
            yield row(name, label, _in_years(path.market[series]), unit="rate")
    yield row(
        name, "Growth of savings flows to the year end", _in_years(path["carry"]), unit="factor"
    )


def _decisions(path: Records) -> Iterator[Row]:
    name, rates = "Rates and memoranda", dict(zip(RATES, yearly_rates(path.ledger), strict=True))
    for rate, label in {
        "lapse_rate": "Lapse rate of euro savings",
        "book_yield": "Book yield of with-profit business",
        "credited_rate": "Credited rate, before any final bonus",
    }.items():
        if np.isfinite(rates[rate]).any():
            yield row(name, label, rates[rate], unit="rate")
    for field, label in {
        "exposed_to_lapse": "Savings exposed to lapse",
        "bonus_base": "Reserves on which the bonus is credited",
        "margin_given": "Margin given up, within the profit share",
        "profit_sharing_debit": "Debit of the legal profit-sharing account",
        "tax_losses": "Tax losses carried forward",
    }.items():
        if path[field].any():
            yield row(name, label, path[field])


def _values(path: Records) -> Iterator[Row]:
    """The last column of the present values holds those of the whole path."""
    flows = dict(zip(FLOWS, grouped_flows(path.ledger), strict=True))
    outgo = np.sum([flows[name] for name in LIABILITY_FLOWS], axis=0)
    parts = [Line(Step.OPEN, label_of(name, "product"), flows[name]) for name in LIABILITY_FLOWS]
    account = Account("Liability flows, at the year end", parts, "Net outgo", outgo)
    yield from (line for line in account_rows(account) if line["kind"] != "gap")
    for label, amounts in {
        "Best estimate of the path": outgo,
        "Recoverables": -flows["reinsurance"],
        "Tax": flows["tax"],
        "Flows to shareholders (PVFP)": flows["shareholders"],
    }.items():
        if amounts is outgo or amounts.any():
            yield row(PRESENT_VALUES, label, np.cumsum(amounts * path["deflator"]))
