"""Which states' bonds are exempt or lightly charged: Articles 180(2) and (3), 187(3) and (4).

Countries are codes of ISO 3166, and currencies of ISO 4217.
"""

import datetime

from solvency.spread import Debtor

_EURO_AREA = "AT BE CY DE EE ES FI FR GR IE IT LT LU LV MT NL PT SI SK"
_JOINED_THE_EURO = {"HR": datetime.date(2023, 1, 1), "BG": datetime.date(2026, 1, 1)}
_OTHER_EEA = "CZ DK HU IS LI NO PL RO SE"
_EEA_CURRENCIES = "EUR BGN CZK DKK HRK HUF ISK NOK PLN RON SEK"
_OTHER_OECD = "AU CA CH CL CO CR GB IL JP KR MX NZ TR US"
_SHARED_CURRENCIES = {
    "EUR": _EURO_AREA,
    "CHF": "CH LI",
    "XAF": "CF CG CM GA GQ TD",
    "XCD": "AG DM GD KN LC VC",
    "XOF": "BF BJ CI GW ML NE SN TG",
}

EEA = frozenset({*_EURO_AREA.split(), *_JOINED_THE_EURO, *_OTHER_EEA.split()})
EEA_OR_OECD = EEA | set(_OTHER_OECD.split())
MEMBER_STATE_CURRENCIES = tuple(_EEA_CURRENCIES.split())
"""Without Liechtenstein's franc: a government bond in francs is Swiss, unless it says otherwise."""


def sovereign_debtor(country: str, currency: str, date: datetime.date) -> Debtor:
    """A state that borrows in a currency other than its own is charged as a company.

    >>> bonds = ("PL", "PLN"), ("PL", "EUR"), ("BR", "BRL")
    >>> [str(sovereign_debtor(*bond, datetime.date(2025, 12, 31))) for bond in bonds]
    ['member_state', 'corporate', 'other_sovereign']
    """
    if not _is_own_currency(country, currency, date):
        return Debtor.CORPORATE
    return Debtor.MEMBER_STATE if country in EEA else Debtor.OTHER_SOVEREIGN


def _is_own_currency(country: str, currency: str, date: datetime.date) -> bool:
    if currency == "EUR" and country in _JOINED_THE_EURO:
        return date >= _JOINED_THE_EURO[country]
    if currency in _SHARED_CURRENCIES:
        return country in _SHARED_CURRENCIES[currency].split()
    return currency.startswith(country)  # as ISO 4217 forms the code of a national currency
