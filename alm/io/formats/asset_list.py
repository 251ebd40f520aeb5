"""Reading the assets: our own table, or the list of S.06.02, whole or in its two tables."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from alm.arrays import Flags
from alm.assets.bonds.table import implied_coupons
from alm.assets.issuers import COUNTRIES, country_code
from alm.assets.table import ASSETS
from alm.io.formats.cic import Cic
from alm.io.grids.grid import Grid, UnreadableFileError
from alm.io.grids.sources import Home, Source, grids_of
from alm.io.tables.reader import Header, find_header, read_grid, read_table
from alm.model import cells
from alm.model.assets import EQUITIES, AssetClass, Heading
from alm.model.cells import Cell, Conventions, Quantity, plain
from alm.model.columns import years_to
from alm.model.problems import Findings
from alm.model.schema import Column, Schema, Table, header_key
from alm.model.settings.core import FileSettings, Settings
from alm.model.settings.values import credit_step
from solvency import UNRATED, Debtor, Holding


def _option(cell: Cell, _: Conventions) -> str:
    """An entry of a closed list: its number, as in `2 - Non-life`, or else its words."""
    text = cells.text(cell)
    numbered = re.match(r"(\d+)([ab]|[.,]0+)?(?![\w.,])", text)
    return numbered[1] if numbered else plain(text)


def _unit_linked(cell: Cell, conventions: Conventions) -> bool:
    option = _option(cell, conventions)
    if option in ("2", "no", "non", "n", "false") or option.startswith(("neither", "ni_")):
        return False
    if option in ("1", "yes", "oui", "y", "true") or option.startswith(("unit_l", "en_unit")):
        return True
    raise ValueError(f"{cell!r} is neither 1 (unit-linked or index-linked) nor 2 (neither)")


def _quality_step(cell: Cell, conventions: Conventions) -> int:
    option = re.sub(r"^(credit_quality_step|cqs)_?", "", _option(cell, conventions))
    if option == "9" or option.startswith(("no_rating", "nr")):
        return UNRATED
    if option not in tuple("0123456"):
        raise ValueError(f"{cell!r} is not a credit quality step from 0 to 6, or 9 for none")
    return int(option)


def _issuer_country(cell: Cell, _: Conventions) -> str:
    """What is no code is refused only where a government bond needs it."""
    text = cells.text(cell)
    with suppress(ValueError):
        return country_code(text)
    return text


def _sector(cell: Cell, _: Conventions) -> Debtor:
    """From a NACE code, as in K64.19, K6419 or K64.1.9. Revision 2.1 has L for K."""
    code = re.sub(r"^[KL]|[. ]", "", cells.text(cell).upper())
    if code.startswith("6419"):
        return Debtor.BANK
    return Debtor.INSURER if code.startswith(("651", "652")) else Debtor.CORPORATE


def _cic(cell: Cell, _: Conventions) -> Cic:
    return Cic.parse(cells.text(cell))


_TEMPLATE_NAMES = {
    "id": ("c0040", "asset_id_code", "asset_id_code_and_type_of_code", "code_d_identification"),
    "market_value": ("c0170", "total_solvency_ii_amount", "montant_total_solvabilite_ii"),
    "nominal": ("c0140", "par_amount", "montant_au_pair"),
    "maturity": ("c0390", "maturity_date"),
    "issuer": ("c0240", "issuer_group", "groupe_de_l_emetteur"),
    "currency": ("c0280", "monnaie"),
}
_NOT_NEEDED = (
    "c0001 c0050 c0100 c0110 c0120 c0121 c0122 c0130 c0145 c0150 c0160 c0180 c0190 c0210 c0220 "
    "c0250 c0260 c0292 c0293 c0294 c0295 c0296 c0297 c0330 c0350 c0370 c0380 "
    "line_identification asset_id_code_type asset_pledged_as_collateral country_of_custody "
    "custodian quantity valuation_method acquisition_value accrued_interest item_title issuer_code "
    "type_of_issuer_code issuer_group_code type_of_issuer_group_code nominated_ecai "
    "internal_rating unit_solvency_ii_price unit_percentage_of_par_amount_solvency_ii_price"
)

# fmt: off
_TEMPLATE_COLUMNS = (
    Column("cic", _cic, "Gives the class.", "required without `class`", ("c0290", "code_cic")),
    Column("issuer_name", cells.text, "The issuer, where no group is given.", "none",
           ("c0200", "nom_de_l_emetteur")),
    Column("issuer_country", _issuer_country, "Two letters. With the currency, it tells whether a "
           "government bond is exempt.", "none", ("c0270", "pays_de_l_emetteur")),
    Column("issuer_sector", _sector, "A NACE code. K64.19 is a `bank`, and K65.1 or K65.2 an "
           "`insurer`.", "a company", ("c0230", "secteur_de_l_emetteur"), added=True),
    Column("credit_quality_step", _quality_step, "0 to 6, or 9 for none.", "the external rating",
           ("c0340", "echelon_de_qualite_de_credit")),
    Column("external_rating", cells.text, "Read only where no step is given.", "unrated",
           ("c0320", "notation_externe")),
    Column("duration", Quantity(-150.0, 150.0), "Modified. It gives the coupon of a bond that has "
           "none.", "none", ("c0360",)),
    Column("unit_linked", _unit_linked, "1 leaves the line out, since the units of `savings` are "
           "added to the assets; 2 keeps it.", "2",
           ("c0090", "asset_held_in_unit_linked_and_index_linked_contracts")),
    Column("portfolio", _option, "3, a ring-fenced fund, is refused.", "none",
           ("c0060", "portefeuille")),
    Column("fund_number", cells.text, "Funds are pooled, with a warning.", "none", ("c0070",)),
    Column("matching_portfolio_number", cells.text, "Refused.", "none", ("c0080",)),
    Column("infrastructure_investment", _option, "Other than 1, it brings a warning.", "1",
           ("c0300",)),
    Column("participation", _option, "Other than 1, it brings a warning, and shares stand among "
           "the participations.", "1",
           ("c0310", "holdings_in_related_undertakings_including_participations")),
)
# fmt: on


def _as_in_template(column: Column) -> Column:
    aliases = (*column.aliases, *_TEMPLATE_NAMES.get(column.name, ()))
    default = "from the CIC code" if column.name == "class" else column.default
    return replace(column, aliases=aliases, default=default)


ASSET_LIST = Schema(
    ASSETS.name,
    "An asset list in the layout of S.06.02.",
    (*map(_as_in_template, ASSETS.columns), *_TEMPLATE_COLUMNS),
    skipped=frozenset(map(header_key, _NOT_NEEDED.split())),
)
_OF_POSITIONS = "market_value book_value impairment nominal unit_linked portfolio fund_number"
SECURITIES = replace(
    ASSET_LIST,
    name="securities",
    columns=tuple(
        replace(column, default=None) if column.name in ("id", "cic") else column
        for column in ASSET_LIST.columns
        if column.name not in (*_OF_POSITIONS.split(), "matching_portfolio_number", "collateral")
    ),
)
_NO = ("1_", "not_", "no_", "non_", "pas_")
_AMOUNT = Schema(
    ASSETS.name, "", tuple(column for column in ASSET_LIST.columns if column.name == "market_value")
)


def read_assets(source: Source, home: Home, files: FileSettings, findings: Findings) -> Table:
    """An asset list keeps its own schema until `as_assets`."""
    listed, ours = ASSET_LIST.as_named_in(files), ASSETS.as_named_in(files)
    try:
        grids = grids_of(source, ASSETS.name, findings)
        with_amounts = [grid for grid in grids if _find([grid], _AMOUNT.as_named_in(files))]
        header = find_header(with_amounts or grids, listed)
        names, grid = header.names(listed), header.grid
        is_list = "market_value" in names - header.names(ours) or (
            "cic" in names and _lacks_classes(header, listed)
        )
        schema = listed if is_list else ours
        table = read_grid(source.name, grid, header.start, schema, files, findings)
        if not is_list or "cic" in names:
            return table
        if beside := home.tables(SECURITIES.name):
            return _joined(table, read_table(beside[0], SECURITIES, files, findings))
        schema = SECURITIES.as_named_in(files)
        others = [other for other in grids if other is not grid and grid.sheet is not None]
        if (second := _find(others, schema)) and "cic" in second.names(schema):
            file = f"{source.name}, sheet {second.grid.sheet}"
            return _joined(
                table, read_grid(file, second.grid, second.start, schema, files, findings)
            )
        if "class" in names:
            return table
        raise UnreadableFileError(
            "has no CIC codes (C0290): give the second table of S.06.02 as `securities`"
        )
    except UnreadableFileError as error:
        findings.refuse(source.name, str(error), error.row)
        return Table.empty(ASSETS, findings, complete=False)


def _find(grids: Sequence[Grid], schema: Schema) -> Header | None:
    try:
        return find_header(grids, schema)
    except UnreadableFileError:
        return None


def _lacks_classes(header: Header, schema: Schema) -> bool:
    """Beside a class on every row, a CIC code is one more column that is not used."""
    columns = [schema.column_named(cell) for cell in header.cells]
    places = [place for place, column in enumerate(columns) if column and column.name == "class"]
    return not places or not all(
        header.grid.body(header.start + 1, len(columns)).columns[places[0]].objects()
    )


def _joined(positions: Table, securities: Table) -> Table:
    """Each position, with what the other table says of its security."""
    place_of: dict[str, int] = {}
    for place, name in enumerate(securities.cells["id"]):
        if (first := place_of.setdefault(name, place)) != place:
            securities.refuse(place, "id", f"is already in row {securities.rows[first]}")
    known = np.array([name in place_of for name in positions.cells["id"]], dtype=bool)
    if securities.complete:
        positions.refuse_where(~known, "id", f"is not in {securities.file}")
    table = positions.take(known)
    places = [place_of[name] for name in table.cells["id"]]
    columns = {
        name: [
            found[place] if own is None else own
            for own, place in zip(table.cells[name], places, strict=True)
        ]
        for name, found in securities.cells.items()
    }
    complete = table.complete and securities.complete and bool(known.all())
    return replace(table, cells={**table.cells, **columns}, complete=complete)


def as_assets(table: Table, settings: Settings) -> Table:
    """With the class, the issuer, the rating and the coupon that the template's columns give."""
    if "cic" not in table.cells:
        return table
    before = len(table.findings.problems)
    units = table.column("unit_linked", False, bool, matters=False)
    total = table.column("market_value")[units].sum()
    table.warn_where(
        units,
        f"held for unit-linked contracts, and left out: {total:,.2f} in all. The "
        "unit_linked_reserve of `savings` is added to the assets in their place.",
    )
    table = table.take(~units)
    _check_regimes(table)
    pairs = zip(table.cells["country"], table.cells["issuer_country"], strict=True)
    differing = np.array([None not in pair and pair[0] != pair[1] for pair in pairs], dtype=bool)
    table = table.setting_aside("country", differing, "it is not the issuer's country of C0270")
    columns = {name: list(found) for name, found in table.cells.items()}
    sound = np.ones(len(table), dtype=bool)
    derived = {
        "class": _class,
        "issuer_type": _issuer_type,
        "rating": _step,
        "country": _country,
        "balance_sheet_item": _heading,
    }
    for place in range(len(table)):
        line = {name: found[place] for name, found in columns.items()}
        for name, derive in derived.items():
            try:
                if line[name] is None and sound[place]:
                    line[name] = columns[name][place] = derive(line, settings)
            except ValueError as error:
                table.refuse(place, "external_rating" if name == "rating" else "cic", str(error))
                sound[place] = False
        columns["issuer"][place] = line["issuer"] or line["issuer_name"]
    if len(table) and not table.given("book_value").any():
        table.findings.warnings.append(
            f"{table.file}: S.06.02 has no book values, so there are no unrealised gains. "
            "Add a column book_value."
        )
    if not table.given("class").any() and AssetClass.GOVERNMENT_BOND in columns["class"]:
        table.findings.warnings.append(
            f"{table.file}: CIC codes do not tell linkers or floaters, so every bond has a fixed "
            "rate. Name the others in a column `class`."
        )
    table = _with_coupons(replace(table, cells=columns).take(sound), settings)
    return replace(table, complete=table.complete and len(table.findings.problems) == before)


def _is_other(option: str | None, *usual: str) -> bool:
    """Whether an entry of a closed list is given, and starts in none of the `usual` ways."""
    return option is not None and not f"{option}_".startswith(usual)


def _check_regimes(table: Table) -> None:
    def other_than(name: str, *usual: str) -> Flags:
        return np.array([_is_other(one, *usual) for one in table.cells[name]], dtype=bool)

    fenced = table.given("portfolio") & ~other_than("portfolio", "3_", "ring", "fonds_canton")
    table.refuse_where(fenced, "portfolio", "almsim does not cover ring-fenced funds")
    name = "matching_portfolio_number"
    table.refuse_where(table.given(name), name, "almsim does not cover the matching adjustment")
    table.warn_where(table.given("fund_number"), "the fund is pooled with the other assets.")
    for name, what, own in (
        ("infrastructure_investment", "infrastructure", "equity_category"),
        ("participation", "a participation", "holding"),
    ):
        table.warn_where(
            other_than(name, *_NO) & ~table.given(own),
            f"marked as {what}, and charged as an ordinary line. For equity, give its `{own}`.",
        )


def _class(line: dict[str, Any], _: Settings) -> object:
    if line["cic"] is None:
        raise ValueError("is empty, and the line has no `class`")
    return line["cic"].asset_class()


def _issuer_type(line: dict[str, Any], settings: Settings) -> object:
    code: Cic | None = line["cic"]
    kind = line["class"]
    if kind in EQUITIES:
        return line["issuer_sector"]
    if not isinstance(kind, AssetClass) or kind > AssetClass.FLOATING_RATE_BOND:
        return None
    if code is None:
        return line["issuer_sector"] if kind.usual_debtor is Debtor.CORPORATE else None
    if code.category.startswith("1"):
        country, currency = line["issuer_country"] or line["country"], line["currency"]
        return code.issuer_type(country, currency or settings.currency, settings.valuation_date)
    if code.category == "27" or kind is AssetClass.COVERED_BOND:
        return Debtor.COVERED
    if code.heading() is Heading.DEPOSITS:
        return Debtor.BANK
    # A company's linker must not take the usual debtor of its class, which is a state.
    return line["issuer_sector"] or Debtor.CORPORATE


def _country(line: dict[str, Any], _: Settings) -> object:
    """C0270 also counts for a government bond or a linker that has a class, and no code."""
    kind, country = line["class"], line["issuer_country"]
    undecided = isinstance(kind, AssetClass) and kind.is_owed_by_a_state and not line["issuer_type"]
    return country if undecided and country in COUNTRIES else None


def _heading(line: dict[str, Any], _: Settings) -> object:
    kind, heading = line["class"], line["cic"] and line["cic"].heading()
    marked = line["holding"] == Holding.STRATEGIC or _is_other(line["participation"], *_NO)
    if kind in EQUITIES and marked:
        return Heading.PARTICIPATIONS
    return heading if isinstance(kind, AssetClass) and heading in kind.headings else None


def _step(line: dict[str, Any], _: Settings) -> object:
    if line["credit_quality_step"] is not None or line["external_rating"] is None:
        return line["credit_quality_step"]
    return credit_step(line["external_rating"])


def _with_coupons(table: Table, settings: Settings) -> Table:
    """The template has no coupon, but a bond's price and duration leave room for only one."""
    fixed = [kind for kind in AssetClass if kind <= AssetClass.COVERED_BOND]
    wanted = np.array([kind in fixed for kind in table.cells["class"]], dtype=bool)
    wanted &= ~table.given("coupon") & table.given("duration")
    years = years_to(table, "maturity", settings.valuation_date)
    value, nominal = table.column("market_value"), table.column("nominal", 0.0, matters=False)
    wanted &= (years > 1e-6) & (value > 0.0) & (nominal > 0.0)
    coupons = np.full(len(table), np.nan)
    coupons[wanted] = implied_coupons(
        value[wanted] / nominal[wanted],
        years[wanted],
        table.column("frequency", 1.0, matters=False)[wanted],
        table.column("duration", 0.0, matters=False)[wanted],
    )
    found = ~np.isnan(coupons)
    table.refuse_where(
        wanted & ~found,
        "duration",
        "fits no fixed coupon at this price and maturity. Add the line's `coupon` and, for a "
        "floater or a linker, its `class`; give a callable bond its call date",
    )
    table.warn_where(found, "the coupon is solved from the duration. A column `coupon` is safer.")
    cells = np.where(wanted, np.nan_to_num(coupons), np.array(table.cells["coupon"], dtype=object))
    return replace(table, cells={**table.cells, "coupon": cells.tolist()})
