"""Who owes each line of the `assets` table, as spread and concentration risk tell them apart."""

import datetime
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats, Integers, Labels
from alm.model import cells
from alm.model.assets import EQUITIES, AssetClass, Heading
from alm.model.cells import Cell, Choice, Conventions, Rate
from alm.model.schema import Column, Table, one_of
from alm.model.settings.core import Settings
from solvency import UNRATED, Debtor
from solvency.default import qualifies
from solvency.sovereigns import MEMBER_STATE_CURRENCIES, sovereign_debtor

SUPRANATIONAL = "supranational"
"""An issuer type that is charged as `Debtor.MEMBER_STATE`, whatever its currency."""

_ISSUER_TYPES = (*Debtor, SUPRANATIONAL)
_SUPRANATIONAL_CODES = ("EU", "XA")  # as the reporting templates write them
_ISO_3166 = (
    "AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR "
    "BS BT BV BW BY BZ CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ "
    "EC EE EG EH ER ES ET FI FJ FK FM FO FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU GW "
    "GY HK HM HN HR HT HU ID IE IL IM IN IO IQ IR IS IT JE JM JO JP KE KG KH KI KM KN KP KR KW KY "
    "KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK ML MM MN MO MP MQ MR MS MT MU MV "
    "MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM PN PR PS PT PW PY "
    "QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX SY SZ TC TD TF TG "
    "TH TJ TK TL TM TN TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE VG VI VN VU WF WS XK YE YT ZA "
    "ZM ZW"
)
COUNTRIES = frozenset((*_ISO_3166.split(), *_SUPRANATIONAL_CODES))
_FINANCIAL = (Debtor.BANK, Debtor.INSURER, Debtor.INSURER_BELOW_MCR)


def country_code(text: str) -> str:
    """
    >>> country_code("fr"), country_code("UK")
    ('FR', 'GB')
    """
    code = {"UK": "GB", "EL": "GR"}.get(text.upper(), text.upper())
    if code not in COUNTRIES:
        raise ValueError(f"{text!r} is not a two-letter country code, such as FR")
    return code


def _country(cell: Cell, conventions: Conventions) -> str:
    return country_code(cells.text(cell, conventions))


# fmt: off
ISSUER_COLUMNS = (
    Column("issuer", cells.text, "The issuer's group, the bank, or the building.",
           "the id, or a state's country", ("emetteur",)),
    Column("issuer_type", Choice.among("issuer type", _ISSUER_TYPES),
           one_of(_ISSUER_TYPES) + " It decides the charges for "
           "[spread and concentration](standard-formula.md#issuers).",
           "by class, and for government bonds and linkers by country and currency",
           ("type_d_emetteur",)),
    Column("country", _country,
           "Of the state that owes a government bond or a linker: two letters, such as FR.",
           "that of the currency", ("pays",), added=True),
    Column("solvency_ratio", Rate(usual=10.0, highest=10.0),
           "Of an unrated `insurer`: its eligible own funds over its SCR.", "100%",
           ("ratio_de_solvabilite",), added=True),
)
# fmt: on


class Issuers(NamedTuple):
    """One element a line."""

    name: Labels
    debtor: Labels
    credit_step: Integers
    solvency_ratio: Floats  # NaN when not known
    is_state: Flags  # whether or not it is charged as one


def state_issuer_type(country: str, currency: str, date: datetime.date) -> str:
    if country in _SUPRANATIONAL_CODES:
        return SUPRANATIONAL
    return sovereign_debtor(country, currency, date)


def read_issuers(
    table: Table, ids: Labels, classes: Integers, currency: Labels, settings: Settings
) -> Issuers:
    bond, cash = classes <= AssetClass.FLOATING_RATE_BOND, classes == AssetClass.CASH
    stated = table.column("issuer_type", None, object, matters=False)
    _check_issuer_types(table, stated, classes, currency, settings)
    table = table.setting_aside(
        "country",
        (stated == Debtor.MEMBER_STATE)
        & table.given("country")
        & ~_is_exempt(_types_by_country(table, currency, settings)),
        "the issuer_type is member_state, but this is no member state in its own currency",
    )
    table = table.setting_aside(
        "country",
        (stated == Debtor.OTHER_SOVEREIGN)
        & (_types_by_country(table, currency, settings) == Debtor.CORPORATE),
        "the issuer_type is other_sovereign, but the currency is not that state's own",
    )
    of_a_state = np.isin(classes, [kind for kind in AssetClass if kind.is_owed_by_a_state])
    by_country = of_a_state & ~table.given("issuer_type") & table.given("country")
    assumed = of_a_state & ~table.given("issuer_type") & ~table.given("country")
    usual = np.array(
        [AssetClass(kind).debtor_in(code) for kind, code in zip(classes, currency, strict=True)],
        dtype=object,
    )
    usual[_is_among(table.cells["balance_sheet_item"], Heading.DEPOSITS)] = Debtor.BANK
    usual[by_country] = _types_by_country(table, currency, settings)[by_country]
    debtor = table.column("issuer_type", usual, object, matters=bond)
    exempt = _is_exempt(debtor)
    debtor[exempt] = Debtor.MEMBER_STATE

    is_state = exempt | (debtor == Debtor.OTHER_SOVEREIGN) | by_country
    is_state |= classes == AssetClass.GOVERNMENT_BOND
    steps = table.column("rating", UNRATED, np.int64, matters=(bond | cash) & ~exempt)
    unrated_insurer = (debtor == Debtor.INSURER) & (steps == UNRATED)
    ratios = table.column("solvency_ratio", np.nan, matters=unrated_insurer)
    names = np.where(is_state, table.column("country", ids, object, matters=assumed), ids)

    _warn_of_assumed_states(table, assumed, exempt, steps, currency)
    table.warn_where(
        (classes == AssetClass.INFLATION_LINKED_BOND)
        & exempt
        & table.given("issuer")
        & ~table.given("issuer_type"),
        "no issuer_type is given, so the linker counts as a member state's, with no spread risk.",
    )
    table.warn_where(
        table.given("country") & ~is_state, "the country is not used: it counts for states only."
    )
    table.warn_where(
        table.given("solvency_ratio") & ~unrated_insurer,
        "the solvency_ratio is not used: it counts only where the issuer_type is insurer, and "
        "there is no rating.",
    )
    return Issuers(
        name=table.column("issuer", names, object, matters=~exempt),
        debtor=debtor,
        credit_step=steps,
        solvency_ratio=np.where(unrated_insurer, ratios, np.nan),
        is_state=is_state,
    )


def _is_among(values: Iterable[object], *wanted: object) -> Flags:
    return np.array([value in wanted for value in values], dtype=bool)


def _is_exempt(issuer_types: Labels) -> Flags:
    return _is_among(issuer_types, Debtor.MEMBER_STATE, SUPRANATIONAL)


def _types_by_country(table: Table, currency: Labels, settings: Settings) -> Labels:
    """What each line would be as a bond of its `country`; None without one."""
    date, pairs = settings.valuation_date, zip(table.cells["country"], currency, strict=True)
    types = [country and state_issuer_type(country, code, date) for country, code in pairs]
    return np.array(types, dtype=object)


def _check_issuer_types(
    table: Table, stated: Labels, classes: Integers, currency: Labels, settings: Settings
) -> None:
    fitting = (classes <= AssetClass.FLOATING_RATE_BOND) | _is_among(stated, None, Debtor.CORPORATE)
    fitting |= _is_among(stated, *_FINANCIAL) & np.isin(classes, EQUITIES)
    fitting |= (stated == Debtor.BANK) & (classes == AssetClass.CASH)
    table.refuse_where(
        ~fitting, "issuer_type", "applies to bonds only, and to the shares of banks and insurers"
    )
    # The franc is Liechtenstein's.
    foreign = (stated == Debtor.MEMBER_STATE) & ~np.isin(
        currency, [*MEMBER_STATE_CURRENCIES, "CHF"]
    )
    choices = "set its issuer_type to supranational, other_sovereign or corporate"
    table.refuse_where(
        foreign & (currency != settings.currency),
        "currency",
        f"is no member state's own, so the bond is not exempt from spread risk: {choices}",
    )
    table.warn_where(
        foreign & (currency == settings.currency),
        f"the bond bears no spread risk, as a member_state's, but {settings.currency} is no member "
        f"state's own currency: {choices}.",
        serious=True,
    )


def _warn_of_assumed_states(
    table: Table, assumed: Flags, exempt: Flags, steps: Integers, currency: Labels
) -> None:
    """`assumed` are the government bonds and linkers with neither a country nor an issuer type."""
    remedy = "Give its country or its issuer_type."
    speculative = ~qualifies(steps) & (steps != UNRATED)
    table.warn_where(
        assumed & exempt & speculative,
        "the bond is rated below BBB, yet is taken to be a member state's in its own currency, "
        f"with no spread or concentration risk. {remedy}",
        serious=True,
    )
    table.warn_where(
        assumed & exempt & ~speculative & (currency != "EUR"),
        "the bond is taken to be that of the member state whose currency it is in, with no spread "
        f"or concentration risk. {remedy}",
    )
    table.warn_where(
        assumed & ~exempt,
        "the bond is in no member state's currency, so it is charged as an other_sovereign in its "
        f"own. {remedy}",
    )
