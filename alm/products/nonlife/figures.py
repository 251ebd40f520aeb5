"""The figures of non-life business, and the columns of its tables."""

from functools import partial

from alm.model.figure import Figure, Sign, Unit

_line = partial(Figure, table="nonlife_lines", sign=Sign.LIABILITY)
_segment = partial(Figure, table="nonlife_segments")
_flow = partial(Figure, table="nonlife_flows", sign=Sign.OUTGO)

FIGURES = (
    Figure("best_estimate.claims", "Non-life claims", "The provision for claims outstanding"),
    Figure("best_estimate.premiums", "Non-life premiums", "The provision for future cover"),
    _line("statutory_provisions", "Statutory provisions", "Those of the accounts"),
    _line("claims", "Claims provision", "The best estimate of claims outstanding"),
    _line("premiums", "Premium provision", "The best estimate of future cover"),
    _line("claims_recoverables", "Ceded claims", "Net of expected default", sign=Sign.ASSET),
    _line("premiums_recoverables", "Ceded premiums", "Net of expected default", sign=Sign.ASSET),
    _segment("premium_volume", "Premium volume", "The volume measure of premium risk"),
    _segment("reserve_volume", "Reserve volume", "The volume measure of reserve risk"),
    _segment("geographical_factor", "Geographical factor", "For diversification", Unit.NUMBER),
    _segment("volume", "Volume", "Both volumes, after geographical diversification"),
    _segment("deviation", "Standard deviation", "Of premium and reserve risk", Unit.NUMBER),
    _flow("claims", "Claims", "The undiscounted flow of the claims provision"),
    _flow("premiums", "Premiums", "The undiscounted flow of the premium provision"),
)
