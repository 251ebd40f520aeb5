"""What is said of inputs that are left out, and of new columns in old files."""

import re

import pytest

import alm
from alm.products.scheduled import Cashflows

CASH = "class,market_value,rating\ncash,2e6,AA"
PAID = "origin,1,2,3\n2023,6e5,9e5,1e6\n2024,6e5,9e5,\n2025,6e5,,"
LINE = {
    "segment": "motor_liability",
    "triangle": "paid.csv",
    "earned_premiums": 1e6,
    "unearned_premium": 2e5,
    "loss_ratio": 0.7,
    "expense_ratio": 0,
    "past_inflation": 0,
}
HALF_A_POINT = 4e5 * 0.005 / 1.03 + 1e5 * (1.005**2 - 1) / 1.03**2  # on its two years of claims


def said(insurer):
    """The serious warnings, and the others."""
    warnings = insurer.load().origin.warnings
    try:
        alm.load(insurer.folder, insurer.settings, strict=True)
    except alm.InputError as error:
        serious = [problem.message for problem in error.problems]
        return serious, [one for one in warnings if one not in serious]
    return [], list(warnings)


def only_serious(insurer):
    (warning,) = said(insurer)[0]
    return warning


def test_default_volatilities_are_serious_where_they_price_an_option(insurer):
    savings = "reserve,profit_share,mortality,expense_rate\n1e6,{},0,0.1%"
    serious, others = said(insurer.tables(assets=CASH, savings=savings.format(0)))
    assert not serious
    assert any("volatilities are defaults" in one for one in others)
    assert "esg.hull_white.volatility" in only_serious(insurer.tables(savings=savings.format(0.9)))
    assert not said(insurer.set({"esg.hull_white.volatility": 0.007}))[0]  # it holds no equity
    insurer.set({"market.symmetric_adjustment": 0}).tables(assets=f"{CASH}\nequity,1e5,")
    assert "esg.equity_volatility" in only_serious(insurer)


def test_default_inflation_is_serious_by_its_size(insurer):
    insurer.tables(assets=CASH, cashflows="year,amount,indexed\n20,1e6,true")
    cost = 1e6 * (1.025**20 - 1.02**20) / 1.03**20
    assert f"moves the provisions by about {cost:,.0f}" in only_serious(insurer)
    serious, others = said(insurer.tables(cashflows="year,amount,indexed\n20,2e5,true"))
    assert not serious
    assert any("market.inflation is not given" in one for one in others)
    insurer.tables(cashflows="year,amount,indexed\n20,1e6,true").set({"market.inflation": 0.02})
    assert not any("market.inflation" in one for part in said(insurer) for one in part)


def test_life_business_with_no_expenses(insurer):
    insurer.tables(assets=CASH, annuities="amount,mortality\n1e5,0.1")
    assert "no expenses at all" in only_serious(insurer)
    serious, others = said(insurer.tables(annuities="amount,mortality,expense_rate\n1e5,0.1,0"))
    assert not serious
    assert any("no expenses at all" in one for one in others)
    insurer.tables(cashflows="year,amount,expense\n1,1000,true")
    assert not any("no expenses" in one for part in said(insurer) for one in part)


@pytest.mark.parametrize(
    ("left_out", "warning"),
    [
        (None, None),
        ("unearned_premium", "there is no premium provision"),
        ("expense_ratio", "No non-life line has an expense_ratio"),
        ("past_inflation", f"No past_inflation is given for .*about {HALF_A_POINT:,.0f}"),
        ("catastrophes", "no table of catastrophes"),
    ],
)
def test_what_a_non_life_line_cannot_do_without(insurer, left_out, warning):
    line = {name: str(value) for name, value in LINE.items() if name != left_out}
    insurer.set({"market.inflation": 0.02}).tables(
        assets="class,market_value\ncash,8e5",
        paid=PAID,
        nonlife=f"{','.join(line)}\n{','.join(line.values())}",
    )
    if left_out != "catastrophes":
        insurer.tables(catastrophes="peril,loss\nmotor,0")
    assert re.search(warning, only_serious(insurer)) if warning else not said(insurer)[0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("expense", ("1200.50", "300")),
        ("expense", ('"1,234"', "true")),
        ("expense,Expense", ("true,true", "true,true")),
        ("expense (k€)", ("1", "0")),
        ("expenses", ("true", "true")),
    ],
)
def test_a_stored_column_that_bears_a_new_name_is_set_aside_and_never_refused(
    insurer, header, cells
):
    rows = "".join(f"{year},1.234,{cell}\n" for year, cell in enumerate(cells, start=1))
    insurer.tables(assets=CASH, cashflows=f"year,amount,{header}\n{rows}")
    flows = Cashflows.of(insurer.load())
    assert (flows.amount.tolist(), flows.expense.tolist()) == ([1.234] * 2, [False] * 2)
    assert any("expense" in one and "used" in one for part in said(insurer) for one in part)
    assert not said(insurer.set({"files.ignored": header.split(",")}))[0]


def test_such_a_column_is_named_with_its_row_and_cause(insurer):
    insurer.tables(assets=CASH, cashflows="year,amount,expense\n1,5,true\n2,5,sometimes")
    assert re.match(r"cashflows.csv: the whole column expense .*row 3: ", only_serious(insurer))
