"""The option quotes that models can be calibrated to."""

from dataclasses import dataclass

from esg.calibration.equity import EquityQuotes
from esg.calibration.inflation import InflationQuotes
from esg.calibration.rates import CapQuotes, SwaptionQuotes


@dataclass(frozen=True, kw_only=True, eq=False)
class Quotes:
    swaptions: SwaptionQuotes | None = None
    caps: CapQuotes | None = None
    inflation: InflationQuotes | None = None
    equity: EquityQuotes | None = None

    @property
    def stages(self) -> list[str]:
        """Those that have quotes, in the order of a calibration."""
        given = {
            "rates": self.swaptions or self.caps,
            "inflation": self.inflation,
            "equity": self.equity,
        }
        return [stage for stage, quotes in given.items() if quotes is not None]
