"""The volatility adjustment under the 2027 rules: Article 77d of the Directive, and Article 51."""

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
        currency: ReferencePortfolio,
        *,
        asset_sensitivity: float,
        liability_sensitivity: float,
        country: ReferencePortfolio | None = None,
    ) -> float:
        """The sensitivities are those to spreads of the assets and of the best estimate."""
        sensitivity_ratio = 1.0  # Art. 51a
        if liability_sensitivity > 0.0:
            sensitivity_ratio = min(1.0, max(0.0, asset_sensitivity / liability_sensitivity))
        spread = self.risk_corrected_spread(currency)
        if country is not None:
            national, (low, high) = self.risk_corrected_spread(country), self.country_thresholds
            on_debt = national * (country.government_share + country.corporate_share)
            weight = min(1.0, max(0.0, (on_debt - low) / (high - low)))
            spread += weight * max(0.0, national - self.country_multiple * spread)
        return self.application_ratio * sensitivity_ratio * spread

    def risk_corrected_spread(self, portfolio: ReferencePortfolio) -> float:
        government = self.government_correction.corrected(
            portfolio.government_spread, portfolio.government_average_spread
        )
        corporate = self.corporate_correction.corrected(
            portfolio.corporate_spread, portfolio.corporate_average_spread
        )
        return portfolio.government_share * government + portfolio.corporate_share * corporate
