"""The trace of a path as one table: a row for each line, a column for each year."""

from collections.abc import Iterator

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter.reading import (
    FLOW_LABELS,
    FLOWS,
    LIABILITY_FLOWS,
    RATES,
    grouped_flows,
    yearly_rates,
)
from alm.engine.trace.accounts import accounts
from alm.engine.trace.records import HOLDINGS, Account, Line, Records, Step, account_rows, row
from alm.model.portfolio import Portfolio
from alm.model.result import Row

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
    parts = [Line(Step.OPEN, FLOW_LABELS[name], flows[name]) for name in LIABILITY_FLOWS]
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
