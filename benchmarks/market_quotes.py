"""The euro quotes of the Open Source Risk Engine's examples, which are not part of the project.

Each line is a date, a key such as SWAPTION/RATE_NVOL/EUR/10Y/10Y/ATM, and a value.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from esg import Curve, OptionKind
from esg.curves import bootstrap, breakeven_curve
from esg.quotes import EquityQuotes, InflationQuotes, SwaptionQuotes

LONGEST_YEARS = 30
SMILE_YEARS = (2, 5, 10, 20)
SMILE_OFFSETS = (-0.02, -0.01, -0.005, 0.005, 0.01, 0.02)


@dataclass(frozen=True)
class MarketDay:
    values: dict[str, float]

    @classmethod
    def read(cls, reference: Path, day: str) -> Self:
        (path,) = (reference / "data" / "market").glob(f"ore_eur_{day.replace('-', '')}.*")
        rows = [line.replace(",", " ").split() for line in path.read_text("utf-8").splitlines()]
        return cls({key: float(value) for _, key, value in rows})

    def matching(self, pattern: str) -> list[tuple[float, ...]]:
        """Sorted rows of the numbers in the pattern's groups, then the value."""
        found = ((re.fullmatch(pattern, key), value) for key, value in self.values.items())
        return sorted((*map(float, key.groups()), value) for key, value in found if key)

    def curve(self) -> Curve:
        """Overnight swaps with annual accruals, their par rates interpolated linearly."""
        swaps = self.matching(r"IR_SWAP/RATE/EUR/ESTER/2D/1D/(\d+)Y")
        terms, rates = np.array(swaps or self.matching(r"IR_SWAP/RATE/EUR/2D/1D/(\d+)Y")).T
        years = np.arange(1.0, terms[-1] + 1.0)
        return bootstrap(years, np.interp(years, terms, rates))

    def breakeven(self) -> Curve:
        terms, rates = np.array(self.matching(r"ZC_INFLATIONSWAP/RATE/EUHICPXT/(\d+)Y")).T
        return breakeven_curve(terms, rates, ultimate_inflation=0.02)

    def at_the_money(self) -> SwaptionQuotes:
        rows = self.matching(r"SWAPTION/RATE_NVOL/EUR/(\d+)Y/(\d+)Y/ATM")
        return _swaptions([(e, t, 0.0, v) for e, t, v in rows if max(e, t) <= LONGEST_YEARS])

    def smile(self) -> SwaptionQuotes:
        """A part of the cube, with its at-the-money quotes."""
        rows = self.matching(r"SWAPTION/RATE_NVOL/EUR/(\d+)Y/(\d+)Y/Smile/(.+)")
        rows = [row for row in rows if row[2] in SMILE_OFFSETS]
        rows += zip(*self.at_the_money()[:4], strict=True)
        return _swaptions([row for row in rows if {row[0], row[1]} <= set(SMILE_YEARS)])

    def inflation_options(self, *, year_on_year: bool) -> InflationQuotes:
        """Only the options out of the money: the others are mostly a swap."""
        style, unit = ("YY", 1e-4) if year_on_year else ("ZC", 1.0)
        breakeven = self.breakeven()
        rows = [
            (term, strike, kind, unit * price)
            for letter, kind in (("C", OptionKind.CALL), ("F", OptionKind.PUT))
            for term, strike, price in self.matching(
                rf"{style}_INFLATIONCAPFLOOR/PRICE/EUHICPXT/(\d+)Y/{letter}/(.+)"
            )
            if term <= LONGEST_YEARS and kind * (strike - breakeven.spot_annual(term)) > 0.0
        ]
        terms, strikes, kinds, prices = np.array(rows).T
        styles, weights = np.full(terms.size, year_on_year), np.ones(terms.size)
        return InflationQuotes(
            terms.astype(np.int64), strikes, kinds.astype(np.int64), styles, prices, weights
        )

    def equity(self) -> EquityQuotes:
        """360 days count as a year, and the delta-neutral strike as the forward."""
        rows = self.matching(r"EQUITY_OPTION/RATE_LNVOL/.*/(360|720|1080)D/ATM/.*")
        days, volatilities = np.array(rows).T
        ones = np.ones(days.size)
        return EquityQuotes(days.astype(np.int64) // 360, ones, volatilities, ones)


def _swaptions(rows: list[tuple[float, ...]]) -> SwaptionQuotes:
    expiries, tenors, offsets, volatilities = np.array(rows).T
    return SwaptionQuotes(
        expiries.astype(np.int64),
        tenors.astype(np.int64),
        offsets,
        volatilities,
        np.ones(len(rows)),
    )
