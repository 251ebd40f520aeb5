"""The `Input` folder of the Open Source Economic Model (OSEM)."""

import datetime
from pathlib import PureWindowsPath
from typing import Any

from alm.io.formats.conversion import (
    ASSUMED,
    DEFECT,
    LEFT_OUT,
    UNKNOWN_ISSUERS,
    Conversion,
    weighted_mean,
)
from alm.io.tables.columns import Notation
from alm.io.tables.numbers import is_numeric
from alm.model import cells
from alm.model.cells import Quantity, Rate
from alm.model.problems import some
from alm.model.schedules import years_between
from alm.model.settings.core import FileSettings

MARK = "Parameters.csv"
CONVENTIONS = FileSettings(decimal="point", date_order="day_first")
_BONDS, _EQUITIES, _CASH = "Bond_Portfolio.csv", "Equity_Portfolio.csv", "Cash_Portfolio.csv"
_FLOWS, _POLICIES = "Liability_Cashflow.csv", "Unit_Linked_Policies.csv"
_AMOUNT = Quantity()
_BOND_CLASSES = cells.Choice.among("asset type", ("corporate_bond", "government_bond"))


def convert(work: Conversion) -> None:
    rows = work.read(MARK, {"Parameter": cells.text, "Value": cells.text})
    parameters = {row["Parameter"]: row for row in rows}

    def take(name: str, kind: cells.Kind = cells.text) -> Any:
        if name not in parameters:
            work.refuse(MARK, f"has no parameter {name}")
        row = parameters.pop(name)
        try:
            return kind(row["Value"], Notation("point", "day_first"))
        except ValueError as error:
            work.refuse(MARK, str(error), row["row"], "Value")

    today = take("Modelling_Date", cells.date)
    work.settings |= {
        "name": "Imported from OSEM",
        "valuation_date": today,
        "run.horizon": int(take("n_proj_years", Quantity(1, 120, whole=True))),
    }
    files = (PureWindowsPath(take(f"EIOPA_{name}_file")).name for name in ("curves", "param"))
    _curve(work, take("country"), *files)
    assets = _assets(work)
    if work.has(_FLOWS):
        flows = work.read(_FLOWS, {"Liability_Date": cells.date, "Liability_Size": cells.signed})
        work.total("liability flows", (row["Liability_Size"] for row in flows))
        if past := [row["row"] for row in flows if row["Liability_Date"] < today]:
            work.note(LEFT_OUT, _FLOWS, f"flows before {today}, in rows {some(past)}")
        due = (row for row in flows if row["Liability_Date"] >= today)
        work.add(
            "cashflows", ({"year": r["Liability_Date"], "amount": r["Liability_Size"]} for r in due)
        )
    if work.has(_POLICIES):
        units = _policies(work, today)
        work.note(
            DEFECT,
            _POLICIES,
            f"the policies' units of {units:,.2f} have no assets of their own. almsim adds them to "
            f"the listed assets of {assets:,.2f}; if those are what backs the policies, own funds "
            "are overstated until they are taken out of assets.csv",
        )
        if work.has(_FLOWS):
            work.note(ASSUMED, MARK, "both the flows and the policies are owed, whatever the mode")
    if parameters:
        work.note(LEFT_OUT, MARK, f"the parameters {some(parameters, 20)}")


def _curve(work: Conversion, country: str, curves: str, parameters: str) -> None:
    kinds = {"Country": cells.term, country: Rate(-0.05), "Euro": Rate(-0.05)}
    rates = work.read(curves, kinds, listing=False)
    if any(row[country] != row["Euro"] for row in rates) and "currency" not in work.changes:
        work.refuse(curves, f"the curve of {country} is not the euro's: give --set currency=...")
    work.add("curve", ({"maturity": row["Country"], "rate": row[country]} for row in rates))
    column = f"{country}_Values"
    rows = work.read(
        parameters, {"Country": cells.text, column: cells.text}, listing=False, gaps=True
    )
    given = {row["Country"]: row for row in rows}
    for label, name, unit in (
        ("UFR", "ufr", 100),
        ("LLP", "last_liquid_point", 1),
        ("alpha", "alpha", 1),
    ):
        if label not in given or not is_numeric(text := given[label][column]):
            work.refuse(parameters, f"gives no {label}", column=column)
        work.settings[f"market.{name}"] = round(Notation("point").number(text) / unit, 12)
    work.note(LEFT_OUT, curves, f"the curves of countries other than {country}")
    work.note(
        ASSUMED, curves, "the curve bears no date, and is taken as that of the valuation date"
    )
    work.note(LEFT_OUT, parameters, "all but the UFR, the last liquid point and alpha")


def _assets(work: Conversion) -> float:
    held = {"Asset_ID": cells.text, "Units": _AMOUNT, "Market_Price": _AMOUNT}
    terms = {
        "Maturity_Date": cells.date,
        "Notional_Amount": _AMOUNT,
        "Coupon_Rate": Rate(usual=0.2),
    }
    bonds = work.read(_BONDS, held | terms | {"Frequency": _AMOUNT, "Asset_Type": _BOND_CLASSES})
    shares = work.read(_EQUITIES, held | {"Dividend_Yield": Rate(usual=0.2)})
    cash = work.read(_CASH, {"Asset_ID": cells.text, "Bank_Account": cells.signed})
    work.add(
        "assets",
        (
            {
                "id": f"bond {row['Asset_ID']}",
                "class": row["Asset_Type"],
                "market_value": row["Units"] * row["Market_Price"],
                "nominal": row["Units"] * row["Notional_Amount"],
                "coupon": row["Coupon_Rate"],
                "frequency": row["Frequency"],
                "maturity": row["Maturity_Date"],
            }
            for row in bonds
        ),
    )
    values = [row["Units"] * row["Market_Price"] for row in shares]
    lines = [("equity", row["Asset_ID"], value) for row, value in zip(shares, values, strict=True)]
    lines += [("cash", row["Asset_ID"], row["Bank_Account"]) for row in cash]
    work.add(
        "assets",
        ({"id": f"{kind} {name}", "class": kind, "market_value": one} for kind, name, one in lines),
    )
    if sum(values):
        work.settings["investment.dividend_yield"] = weighted_mean(shares, "Dividend_Yield", values)
        work.note(ASSUMED, _EQUITIES, "shares are of type 1, and all pay their mean dividend yield")
    work.note(
        ASSUMED,
        _BONDS,
        "coupon rates are yearly and prices include accrued interest; every line is unrated, its "
        "own issuer, and booked at market value",
    )
    work.note(ASSUMED, _BONDS, UNKNOWN_ISSUERS)
    return (
        work.total("bonds", (row["Units"] * row["Market_Price"] for row in bonds))
        + work.total("equities", values)
        + work.total("cash", (row["Bank_Account"] for row in cash))
    )


def _policies(work: Conversion, today: datetime.date) -> float:
    kinds = {"Policy_ID": cells.text, "Birth_Date": cells.date, "Is_Female": cells.flag}
    amounts = dict.fromkeys(("Premium", "MV", "GV"), _AMOUNT)
    policies = work.read(_POLICIES, kinds | amounts | {"Is_Guaranteed": cells.flag})
    rates = dict.fromkeys(("Lapse_Rate", "Admin_Fee", "Entry_Fee"), Rate())
    fund = work.read_one("Unit_Linked_Fund.csv", rates)
    deaths = work.read("mortality.csv", {"AGE": _AMOUNT, "MALE": Rate(), "FEMALE": Rate()})
    for sex in ("MALE", "FEMALE"):
        table = f"osem_{sex.lower()}"
        work.add("mortality", ({"table": table, "age": r["AGE"], "rate": r[sex]} for r in deaths))
    work.add(
        "savings",
        (
            {
                "id": row["Policy_ID"],
                "age": int(years_between(row["Birth_Date"], today)),
                "sex": "F" if row["Is_Female"] else "M",
                "mortality": "osem_female" if row["Is_Female"] else "osem_male",
                "unit_linked_reserve": row["MV"],
                "unit_linked_fee": fund["Admin_Fee"],
                "unit_linked_premium": row["Premium"],
                "premium_years": 0,
                "premium_fee": fund["Entry_Fee"],
                "death_floor": row["GV"] * row["Is_Guaranteed"],
                "lapse": fund["Lapse_Rate"],
            }
            for row in policies
        ),
    )
    work.note(
        ASSUMED,
        _POLICIES,
        "GV is a fixed floor on death; the units are all in equities (unit_linked.allocation); and "
        "premiums lie outside the contract boundary, until premium_years says otherwise",
    )
    return work.total("unit-linked policies", (row["MV"] for row in policies))
