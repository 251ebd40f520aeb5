"""The `fund_holdings` table: looking through funds, as Article 84 asks."""

from dataclasses import replace

import numpy as np

from alm.assets.derivatives import derivative_rows
from alm.assets.table import ASSETS, build_assets, same_spelling
from alm.model import cells
from alm.model.assets import AssetClass, Assets, Heading
from alm.model.interfaces import Inputs
from alm.model.problems import some, unknown
from alm.model.schema import Column, Schema, Table
from alm.model.settings.core import Settings

_OF_THE_FUND = ("book_value", "impairment", "balance_sheet_item")
_ROUNDING = 1e-4

FUND_HOLDINGS = Schema(
    "fund_holdings",
    "The insurer's share of what its funds hold, with the columns of `assets` but for "
    "`book_value`, `impairment` and `balance_sheet_item`. An empty `currency`, `diversified` or, "
    "for equity, `holding` is the fund's. Funds cannot be nested.",
    (
        Column("fund", cells.text, "The id of a line of class `fund`.", aliases=("fonds",)),
        *(column for column in ASSETS.columns if column.name not in _OF_THE_FUND),
    ),
)


def looked_through(assets: Assets, owner: Table, table: Table, settings: Settings) -> Assets:
    """Put each fund's holdings in its place, with the fund's book value shared among them.

    What they leave unexplained stays a fund. `owner` is the table that `assets` came from.
    """
    table.refuse_where(derivative_rows(table), "class", "list a fund's derivatives in assets")
    table = table.take(~derivative_rows(table))
    holdings = build_assets(_with_cells_of_funds(table, owner, assets), settings)
    names, funds = table.column("fund", dtype=object), assets.of_class(AssetClass.FUND)
    kept, scales = np.ones(len(assets)), np.ones(len(holdings))
    book_ratios = np.ones(len(holdings))
    for name in dict.fromkeys(names):
        members, lines = names == name, np.flatnonzero(funds & (assets.id == name))
        first, held = int(members.argmax()), holdings.market_value[members].sum()
        if lines.size != 1:
            problem = unknown("fund", name, assets.id[funds])
            if name in holdings.id[holdings.of_class(AssetClass.FUND)]:
                problem = (
                    f"{name} is held by another fund, and nesting is not supported: "
                    "list its holdings under the outer fund"
                )
            if owner.complete:
                table.refuse(first, "fund", "is the id of several funds" if lines.size else problem)
            continue
        (line,), value = lines, assets.market_value[lines[0]]
        if not 0.0 < held <= value * (1.0 + _ROUNDING):
            message = (
                f"{name} holds {held:g} in all, but is worth {value:g}: give the insurer's share"
            )
            table.refuse(first, "market_value", message)
            continue
        if assets.impairment[line] > 0.0:
            owner.refuse(int(line), "impairment", "cannot be followed in a fund looked through")
        share = 1.0 if held >= value * (1.0 - _ROUNDING) else held / value
        kept[line], scales[members] = 1.0 - share, share * value / held
        cash = members & holdings.of_class(AssetClass.CASH)  # it has no book value of its own
        in_cash = (holdings.market_value * scales)[cash].sum()
        book_value, others = share * assets.book_value[line] - in_cash, share * value - in_cash
        if book_value < 0.0 or (others <= 0.0 and abs(book_value) > _ROUNDING * value):
            owner.refuse(int(line), "book_value", "cannot be shared among the fund's holdings")
        elif others > 0.0:
            book_ratios[members & ~cash] = book_value / others

    holdings = holdings.scaled(scales)
    holdings = replace(
        holdings,
        book_value=holdings.market_value * book_ratios,
        heading=np.array([Heading.FUNDS] * len(holdings), dtype=object),
    )
    result = assets.scaled(kept).take(kept > 0.0).joined(holdings)
    result = replace(result, issuer=same_spelling(result.issuer))
    if opaque := list(result.id[result.of_class(AssetClass.FUND)]):
        table.findings.warnings.append(
            f"Charged as type 2 equity, as far as fund_holdings does not list them: {some(opaque)}."
        )
    return result


def _with_cells_of_funds(table: Table, owner: Table, assets: Assets) -> Table:
    """The holdings as a table of assets, with what their funds say in their empty cells."""
    funds = np.flatnonzero(assets.of_class(AssetClass.FUND))
    line_of = {assets.id[line]: int(line) for line in funds}
    columns = {name: list(column) for name, column in table.cells.items()}
    columns |= {name: [None] * len(table) for name in _OF_THE_FUND}
    # An id stands for a missing issuer, so it must not be an asset's.
    if not table.given("id").any():
        columns["id"] = [
            f"{fund}, row {row}" for fund, row in zip(columns["fund"], table.rows, strict=True)
        ]
    for row, (fund, kind) in enumerate(zip(columns["fund"], columns["class"], strict=True)):
        of_equity = ("holding",) if AssetClass(kind).usual_category else ()
        for name in ("currency", "diversified", *of_equity):
            if fund in line_of and columns[name][row] is None:
                columns[name][row] = owner.cells[name][line_of[fund]]
    pooled = np.array([bool(cell) for cell in columns["diversified"]], dtype=bool)
    table.warn_where(
        pooled & table.given("issuer") & ~table.given("diversified"),
        "the line is diversified, like its fund, so its issuer bears no concentration risk. "
        "Set diversified to false to count it.",
    )
    return replace(table, cells=columns)


def asset_lines(inputs: Inputs) -> Assets:
    """The lines of the `assets` table, but for derivatives, and with funds looked through."""
    table, settings = inputs.tables[ASSETS.name], inputs.settings
    lines = table.take(~derivative_rows(table))
    return looked_through(
        build_assets(lines, settings), lines, inputs.tables[FUND_HOLDINGS.name], settings
    )
