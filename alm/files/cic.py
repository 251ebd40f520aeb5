"""Complementary Identification Codes (Implementing Regulation (EU) 2023/894, Annex VI).

A code is the country of listing, then a category. What a code does not settle is refused.
"""

import re
from typing import NamedTuple

from alm.portfolio.assets import AssetClass
from solvency import Debtor

_EURO_AREA = "AT BE BG CY DE EE ES FI FR GR HR IE IT LT LU LV MT NL PT SI SK"
_OTHER_EEA = "BG:BGN CZ:CZK DK:DKK HU:HUF IS:ISK LI:CHF NO:NOK PL:PLN RO:RON SE:SEK"
_OTHER_OECD = (
    "AU:AUD CA:CAD CH:CHF CL:CLP CO:COP CR:CRC GB:GBP IL:ILS JP:JPY KR:KRW MX:MXN NZ:NZD TR:TRY "
    "US:USD"
)
_IN_EEA = {*(f"{country}:EUR" for country in _EURO_AREA.split()), *_OTHER_EEA.split()}
_EEA_OR_OECD = {pair[:2] for pair in (*_IN_EEA, *_OTHER_OECD.split())}
_SEVERAL_LISTINGS = "XV"

CLASSES = {
    **dict.fromkeys((f"1{kind}" for kind in range(1, 10)), AssetClass.GOVERNMENT_BOND),
    # Only covered bonds under a specific law (27) have the lower charge of Article 180(1).
    **dict.fromkeys(("21", "23", "24", "26", "28"), AssetClass.CORPORATE_BOND),
    "27": AssetClass.COVERED_BOND,
    **dict.fromkeys(("31", "32", "34"), AssetClass.EQUITY),
    **dict.fromkeys((f"4{kind}" for kind in range(1, 10)), AssetClass.FUND),
    **dict.fromkeys(("71", "72"), AssetClass.CASH),
    # Term deposits and plain loans bear spread risk, like bonds (Article 176).
    **dict.fromkeys(("73", "74", "81"), AssetClass.CORPORATE_BOND),
    **dict.fromkeys(("91", "92", "93", "94", "96"), AssetClass.PROPERTY),
}
_REFUSED = {
    "22": "convertible bonds",
    "25": "hybrid bonds",
    "29": "other corporate bonds",
    "33": "equity rights",
    "39": "other equity",
    "5": "structured notes",
    "6": "collateralised securities (securitisations)",
    "75": "deposits to cedants",
    "79": "other cash and deposits",
    "84": "mortgages",
    "86": "loans on policies",
    "8": "secured and other loans",
    "95": "plant and equipment",
    "99": "other property",
    "0": "other investments",
    "A": "futures",
    "B": "call options",
    "C": "put options",
    "D": "swaps",
    "E": "forwards",
    "F": "credit derivatives",
}
_NOT_ALWAYS_EXEMPT = {
    "13": "regional government bonds",
    "14": "local authority bonds",
    "16": "public covered bonds",
    "19": "other government bonds",
}


class Cic(NamedTuple):
    listing: str
    category: str

    @classmethod
    def parse(cls, text: str) -> "Cic":
        if not (match := re.fullmatch(r"([A-Z]{2}) ?([0-9A-F]\d)", text.upper())):
            raise ValueError(f"{text!r} is not a CIC code, such as FR11 or XL31")
        return cls(match[1], match[2])

    def __str__(self) -> str:
        return self.listing + self.category

    def asset_class(self) -> AssetClass:
        """
        >>> [Cic.parse(code).asset_class().label for code in ("US31", "XL31", "BR31")]
        ['equity', 'equity_type2', 'equity_type2']
        """
        if self.category not in CLASSES:
            if not (name := _REFUSED.get(self.category) or _REFUSED.get(self.category[0])):
                raise ValueError(f"{self} is not in the CIC table")
            raise ValueError(
                f"{self} stands for {name}, which almsim cannot charge from their code. "
                "If one of its classes fits the line, give it in a column `class`"
            )
        if CLASSES[self.category] is not AssetClass.EQUITY:
            return CLASSES[self.category]
        if self.listing == _SEVERAL_LISTINGS:
            raise ValueError(
                f"{self} does not say whether the share is listed in the EEA or the OECD: "
                "give `equity` or `equity_type2` in a column `class`"
            )
        # Article 168(2)
        return AssetClass.EQUITY if self.listing in _EEA_OR_OECD else AssetClass.EQUITY_TYPE2

    def debtor(self, country: str | None, currency: str) -> Debtor:
        """Of a bond of category 1, by Article 180(2) and (3). `country` is the issuer's."""
        hint = "give the line's `issuer_type`"
        if self.category in _NOT_ALWAYS_EXEMPT:
            name = _NOT_ALWAYS_EXEMPT[self.category]
            raise ValueError(f"{self} stands for {name}, of which only some are exempt: {hint}")
        if self.category == "12":
            return Debtor.MEMBER_STATE
        if self.category == "18":  # not in the issuer's own currency
            return Debtor.CORPORATE
        if country is None:
            raise ValueError(f"{self} needs the issuer's country (C0270); or {hint}")
        if f"{country}:{currency}" in _IN_EEA or (country, currency) == ("EU", "EUR"):
            return Debtor.MEMBER_STATE
        if f"{country}:{currency}" in _OTHER_OECD.split():
            return Debtor.OTHER_SOVEREIGN
        if country in _EEA_OR_OECD:
            return Debtor.CORPORATE
        raise ValueError(f"whether {currency} is the currency of {country} is not known: {hint}")
