"""The `assets` table."""

import re

import numpy as np

from alm.arrays import Flags, Integers, Labels
from alm.assets.bonds.table import bond_flows
from alm.assets.derivatives import DerivativeKind
from alm.assets.issuers import ISSUER_COLUMNS, read_issuers
from alm.model import cells
from alm.model.assets import AssetClass, Assets, Heading
from alm.model.cells import Cell, Choice, Conventions, Quantity, Rate, plain
from alm.model.columns import ID, RATING, currency_column, row_ids
from alm.model.limits import not_covered
from alm.model.schema import Column, Schema, Table, one_of
from alm.model.settings.core import Settings
from solvency import Debtor, EquityCategory, Holding

_CLASSES = Choice(
    "asset class",
    {kind.label: kind for kind in AssetClass} | {str(kind): kind for kind in DerivativeKind},
)
_POSITIONS = ("payer", "receiver", "bought", "sold")
_OTHER_DERIVATIVES = r"swaption|option|future|forward|(inflation|equity|currency|fx)_swap"


def _asset_class(cell: Cell, conventions: Conventions) -> object:
    if reason := not_covered(plain(str(cell))):
        raise ValueError(reason)
    if re.search(_OTHER_DERIVATIVES, plain(str(cell))):
        raise ValueError(
            "the only derivatives covered are swaps, caps and floors on interest rates"
        )
    return _CLASSES(cell, conventions)


_INFRASTRUCTURE = (EquityCategory.INFRASTRUCTURE, EquityCategory.INFRASTRUCTURE_CORPORATE)

# fmt: off
ASSETS = Schema("assets", "The investments, apart from those of unit-linked contracts.", (
    ID,
    Column("class", _asset_class, one_of(_CLASSES.spellings),
           aliases=("classe", "asset_class", "classe_d_actif"), choices=tuple(_CLASSES.spellings)),
    Column("market_value", cells.signed,
           "With accrued interest, in the portfolio's currency. Only cash and derivatives may "
           "be negative.",
           aliases=("valeur_de_marche", "valeur_marche")),
    Column("book_value", cells.signed,
           "With accrued interest too, and net of impairment.", "market value",
           ("valeur_comptable", "valeur_nette_comptable", "vnc")),
    Column("impairment", Quantity(), "Already booked on an equity, property or fund.", "0",
           ("pdd", "depreciation")),
    Column("nominal", Quantity(), "Of a bond or a derivative; for a linker, before indexation.",
           "market value"),
    Column("coupon", Rate(-0.05, usual=0.2),
           "Yearly rate: real for a linker, and the margin over the one-year rate for a floater. "
           "For a derivative, its fixed rate or strike.",
           "0", ("taux_de_coupon",)),
    Column("frequency", Choice.among("frequency", (1, 2, 4, 12)),
           "Coupons a year: 1, 2, 4 or 12.", "1", ("frequence",)),
    Column("maturity", cells.date_or_term, "A date, or years from the valuation date.",
           "required for bonds", ("maturite", "echeance", "date_d_echeance")),
    Column("index_ratio", Rate(0.5, usual=5.0, highest=5.0),
           "A linker's reference index today over its base index.", "1",
           ("coefficient_d_indexation",)),
    *ISSUER_COLUMNS,
    RATING,
    Column("equity_category", Choice.among("category", _INFRASTRUCTURE),
           "For qualifying `infrastructure` or `infrastructure_corporate` equity.",
           "type 1 or 2, by class"),
    Column("holding", Choice.among("holding", Holding),
           "For equity: `ordinary`, `strategic`, `long_term`, or `long_term_2027` if it qualifies "
           "only under the 2027 rules.", "ordinary"),
    Column("diversified", cells.flag,
           "True for a line that pools many names, which bears no concentration risk.", "false",
           ("diversifie",)),
    currency_column("The currency that the line is exposed to."),
    Column("position", Choice.among("position", _POSITIONS),
           "`payer` or `receiver` of a swap's fixed rate; `bought` or `sold` for a cap or floor.",
           "bought"),
    Column("collateral", Quantity(), "Of a derivative: what to deduct from its loss on default.",
           "0"),
    Column("balance_sheet_item", Choice.among("balance sheet item", Heading),
           one_of(Heading) + " It gives the line's row in "
           "[S.02.01](commands.md#reporting-templates).",
           "by class", ("poste_du_bilan",), added=True),
))
# fmt: on


def build_assets(table: Table, settings: Settings) -> Assets:
    ids, classes = row_ids(table), table.column("class", dtype=np.int64)
    bond, cash = classes <= AssetClass.FLOATING_RATE_BOND, classes == AssetClass.CASH
    linked = classes == AssetClass.INFLATION_LINKED_BOND
    market_value = table.column("market_value")
    book_value = table.column("book_value", market_value)
    impairment = table.column("impairment", 0.0, matters=~bond & ~cash)
    index_ratio = table.column("index_ratio", 1.0, matters=linked)
    currency = table.column("currency", settings.currency, object)
    table = _without_unfit_headings(table, classes)
    issuers = read_issuers(table, ids, classes, currency, settings)
    exempt = issuers.debtor == Debtor.MEMBER_STATE
    categories = np.array([kind.usual_category for kind in AssetClass], dtype=object)[classes]
    is_equity = np.isin(classes, [kind for kind in AssetClass if kind.usual_category])
    holding = table.column("holding", Holding.ORDINARY, object, matters=is_equity)
    table.refuse_where(~is_equity & (holding != Holding.ORDINARY), "holding", "applies to equity")
    table.refuse_where(
        ~is_equity & table.given("equity_category"),
        "equity_category",
        "applies to equity; almsim does not cover infrastructure debt",
    )

    for name, values in (("market_value", market_value), ("book_value", book_value)):
        negative = (values < 0.0) & ~cash & table.given(name)
        table.refuse_where(negative, name, "is negative; only cash may be")
    table.refuse_where(
        cash & (book_value != market_value), "book_value", "of cash must be its value"
    )
    table.refuse_where(
        (impairment > 0.0) & (bond | cash), "impairment", "applies to equities, property and funds"
    )
    for name in ("position", "collateral"):
        table.refuse_where(table.given(name), name, "applies to derivatives only")
    table.refuse_where((index_ratio != 1.0) & ~linked, "index_ratio", "applies to linkers only")
    table.warn_where(linked & ~table.given("index_ratio"), "no index_ratio is given, so it is 1.")
    table.warn_where(
        bond & (currency != settings.currency),
        f"a foreign bond is projected, and its rates shocked, on the {settings.currency} curve.",
    )
    return Assets(
        id=ids,
        expected_loss=np.zeros(len(table)),
        asset_class=classes,
        market_value=market_value,
        book_value=book_value,
        impairment=impairment,
        issuer=same_spelling(issuers.name),
        debtor=issuers.debtor,
        credit_step=issuers.credit_step,
        solvency_ratio=issuers.solvency_ratio,
        diversified=table.column("diversified", False, bool, matters=~exempt & ~cash),
        equity_category=table.column("equity_category", categories, object, matters=is_equity),
        holding=holding,
        heading=_headings(table, classes, issuers.is_state, holding),
        currency=currency,
        index_ratio=index_ratio,
        flows=bond_flows(table, settings, bond, market_value, index_ratio),
    )


def _without_unfit_headings(table: Table, classes: Integers) -> Table:
    pairs = zip(table.cells["balance_sheet_item"], classes, strict=True)
    unfit = [item is not None and item not in AssetClass(kind).headings for item, kind in pairs]
    return table.setting_aside(
        "balance_sheet_item", np.array(unfit, dtype=bool), "it does not fit the line's class"
    )


def _headings(table: Table, classes: Integers, of_a_state: Flags, holding: Labels) -> Labels:
    usual = np.array([kind.headings[0] for kind in AssetClass], dtype=object)[classes]
    usual[classes <= AssetClass.FLOATING_RATE_BOND] = Heading.CORPORATE_BONDS
    usual[of_a_state] = Heading.GOVERNMENT_BONDS
    usual[(holding == Holding.STRATEGIC) & (classes != AssetClass.FUND)] = Heading.PARTICIPATIONS
    return table.column("balance_sheet_item", usual, object, matters=False)


def same_spelling(issuers: Labels) -> Labels:
    """Names that differ only in case are one name."""
    first: dict[str, str] = {}
    return np.array([first.setdefault(name.casefold(), name) for name in issuers], dtype=object)
