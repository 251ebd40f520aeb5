"""The layout of an asset list in the reporting template S.06.02."""

import re
from contextlib import suppress
from dataclasses import replace

from alm.assets.issuers import country_code
from alm.assets.table import ASSETS
from alm.io.cic import Cic
from alm.model import cells
from alm.model.cells import Cell, Conventions, Quantity
from alm.model.notation import plain
from alm.model.schema import Column, Schema, header_key
from solvency import UNRATED, Debtor


def _option(cell: Cell, conventions: Conventions) -> str:
    """An entry of a closed list: its number, as in `2 - Non-life`, or else its words."""
    text = cells.text(cell, conventions)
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


def _country(cell: Cell, conventions: Conventions) -> str:
    """What is no code is refused only where a government bond needs it."""
    text = cells.text(cell, conventions)
    with suppress(ValueError):
        return country_code(text)
    return text


def _sector(cell: Cell, conventions: Conventions) -> Debtor:
    """From a NACE code, as in K64.19, K6419 or K64.1.9. Revision 2.1 has L for K."""
    code = re.sub(r"^[KL]|[. ]", "", cells.text(cell, conventions).upper())
    if code.startswith("6419"):
        return Debtor.BANK
    return Debtor.INSURER if code.startswith(("651", "652")) else Debtor.CORPORATE


def _cic(cell: Cell, conventions: Conventions) -> Cic:
    return Cic.parse(cells.text(cell, conventions))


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
TEMPLATE_COLUMNS = (
    Column("cic", _cic, "Gives the class.", "required without `class`", ("c0290", "code_cic")),
    Column("issuer_name", cells.text, "The issuer, where no group is given.", "none",
           ("c0200", "nom_de_l_emetteur")),
    Column("issuer_country", _country, "Two letters. With the currency, it tells whether a "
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
    return replace(column, aliases=aliases, default=column.default or _OPTIONAL.get(column.name))


_OPTIONAL = {"class": "from the CIC code"}
ASSET_LIST = Schema(
    ASSETS.name,
    "An asset list in the layout of S.06.02.",
    (*map(_as_in_template, ASSETS.columns), *TEMPLATE_COLUMNS),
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
