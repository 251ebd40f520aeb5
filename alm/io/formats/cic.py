"""Complementary Identification Codes (Implementing Regulation (EU) 2023/894, Annex VI).

A code is the country of listing, then a category. What a code does not settle is refused.
"""

import datetime
import re
from typing import NamedTuple

from alm.assets.issuers import SUPRANATIONAL, country_code, state_issuer_type
from alm.model.assets import AssetClass, Heading
from solvency import Debtor
from solvency.sovereigns import EEA_OR_OECD

_NOT_LISTED = ("XL", "XT")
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
_HEADINGS = {  # by category, or else by its first character
    "1": Heading.GOVERNMENT_BONDS,
    "2": Heading.CORPORATE_BONDS,
    "3": Heading.LISTED_EQUITIES,
    "4": Heading.FUNDS,
    **dict.fromkeys(("73", "74"), Heading.DEPOSITS),
    "8": Heading.LOANS,
    **dict.fromkeys(("93", "95", "96"), Heading.OWN_USE_PROPERTY),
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
        return AssetClass.EQUITY if self.listing in EEA_OR_OECD else AssetClass.EQUITY_TYPE2

    def heading(self) -> Heading | None:
        """None where the line's class tells it.

        >>> [str(Cic.parse(code).heading()) for code in ("BR31", "XL31", "XT74")]
        ['listed_equities', 'other_equities', 'deposits']
        """
        heading = _HEADINGS.get(self.category) or _HEADINGS.get(self.category[0])
        if heading is Heading.LISTED_EQUITIES and self.listing in _NOT_LISTED:
            return Heading.OTHER_EQUITIES
        return heading

    def issuer_type(self, country: str | None, currency: str, date: datetime.date) -> str:
        """Of a bond of category 1, by Article 180(2) and (3). `country` is the issuer's."""
        hint = "give the line's `issuer_type`"
        if self.category in _NOT_ALWAYS_EXEMPT:
            name = _NOT_ALWAYS_EXEMPT[self.category]
            raise ValueError(f"{self} stands for {name}, of which only some are exempt: {hint}")
        if self.category == "12":
            return SUPRANATIONAL
        if self.category == "18":  # not in the issuer's own currency
            return Debtor.CORPORATE
        needed = f"{self} needs the issuer's country (C0270)"
        if country is None:
            raise ValueError(f"{needed}; or {hint}")
        try:
            return state_issuer_type(country_code(country), currency, date)
        except ValueError as error:
            raise ValueError(f"{needed}, but {error}; or {hint}") from None
