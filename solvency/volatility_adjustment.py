"""The volatility adjustment under the 2027 rules: Article 77d of the Directive, and Article 51."""

import math
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, kw_only=True)
class ReferencePortfolio:
    """Shares of the portfolio, with their spreads today and on their long-term average."""

    government_share: float
    government_spread: float
    government_average_spread: float
    corporate_share: float
    corporate_spread: float
    corporate_average_spread: float

    @property
    def bond_share(self) -> float:
        return self.government_share + self.corporate_share


class RiskCorrection(NamedTuple):
    """Shares of the spread up to its average, up to twice that, and above; and a cap."""

    slices: tuple[float, float, float]
    cap_on_average: float

    def corrected(self, spread: float, average: float) -> float:
        positive, average = max(spread, 0.0), max(average, 0.0)
        first = min(positive, average)
        second = min(positive - first, average)
        parts = zip(self.slices, (first, second, positive - first - second), strict=True)
        return spread - min(
            sum(share * part for share, part in parts), self.cap_on_average * average
        )


@dataclass(frozen=True, kw_only=True)
class VolatilityAdjustmentRules:
    application_ratio: float
    government_correction: RiskCorrection
    corporate_correction: RiskCorrection
    country_multiple: float
    country_thresholds: tuple[float, float]

    def adjustment(
        self,
        currency: ReferencePortfolio | float,
        *,
        asset_sensitivity: float,
        liability_sensitivity: float,
        country: ReferencePortfolio | float | None = None,
        debt_share: float | None = None,
    ) -> float:
        """In whole basis points. A number in place of a portfolio is its risk-corrected spread.

        The sensitivities are those to spreads of the assets and of the best estimate. `debt_share`
        is the share of debt in the assets of the country's insurers, which EIOPA publishes. Without
        it, the share of bonds in the country's portfolio stands in.
        """
        sensitivity_ratio = 1.0  # Art. 51a
        if liability_sensitivity > 0.0:
            sensitivity_ratio = min(1.0, max(0.0, asset_sensitivity / liability_sensitivity))
        spread = self.risk_corrected_spread(currency)
        if country is not None:
            if debt_share is None:
                if not isinstance(country, ReferencePortfolio):
                    raise ValueError("a country's risk-corrected spread needs its debt_share")
                debt_share = country.bond_share
            national, (low, high) = self.risk_corrected_spread(country), self.country_thresholds
            country_factor = min(1.0, max(0.0, (national * debt_share - low) / (high - low)))
            spread += country_factor * max(0.0, national - self.country_multiple * spread)
        return _to_whole_basis_points(self.application_ratio * sensitivity_ratio * spread)

    def risk_corrected_spread(self, portfolio: ReferencePortfolio | float) -> float:
        if not isinstance(portfolio, ReferencePortfolio):
            return portfolio
        government = self.government_correction.corrected(
            portfolio.government_spread, portfolio.government_average_spread
        )
        corporate = self.corporate_correction.corrected(
            portfolio.corporate_spread, portfolio.corporate_average_spread
        )
        return portfolio.government_share * government + portfolio.corporate_share * corporate


def _to_whole_basis_points(rate: float) -> float:
    """A half goes away from zero, even where binary arithmetic leaves it a hair short.

    >>> [_to_whole_basis_points(rate) for rate in (0.004249, 0.00425 - 1e-18, -0.00425)]
    [0.0042, 0.0043, -0.0043]
    """
    points = round(rate * 10_000.0, 8)
    return math.trunc(points + math.copysign(0.5, points)) / 10_000.0
