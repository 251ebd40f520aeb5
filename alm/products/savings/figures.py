"""The figures of savings contracts, and the columns of their table."""

from functools import partial

from alm.model.figure import Figure, Sign

_column = partial(Figure, table="model_points", sign=Sign.OUTGO)

FIGURES = (
    Figure("best_estimate.savings", "Euro savings", "The best estimate of euro savings"),
    Figure("best_estimate.unit_linked", "Unit-linked", "That of units, with their floors"),
    _column("surrender_value", "Surrender value", "What a surrender would pay today"),
    _column("surrender_loss", "Loss on surrender", "What a surrender today would cost"),
    _column("paid_up_loss", "Loss if made paid-up", "What the end of premiums would cost"),
)
