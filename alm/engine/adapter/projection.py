"""Running the compiled engine on some paths."""

from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats
from alm.engine.adapter.memory import aligned_copy
from alm.engine.adapter.preparation import Prepared
from alm.engine.kernel.compiling import kernel
from alm.engine.kernel.ledger import LEDGER, UNIT_LINKED_FUND, Ledger, Records
from alm.engine.kernel.model import Paths, State

PERIOD_STARTS = (1, 6, 16)
"""The first year of each period over which deflated gains are added up."""


@dataclass(frozen=True, eq=False)
class Projection:
    ledger: Ledger  # (path, row)
    deflated_gains: Floats  # (path, year, asset class or unit-linked fund)
    totals: Ledger  # (path,): see `Records`
    period_gains: Floats
    state: State  # at the end of the last path, with values by model point summed over all


def project(
    prepared: Prepared,
    paths: Paths,
    which: range,
    *,
    winding_up: bool = True,
    totals_only: bool = False,
) -> Projection:
    """Project the paths `which`. The kernel releases the interpreter lock: threads can share it.

    With `totals_only`, the ledger and the yearly gains are those of the last path alone.
    """
    years, holdings = prepared.model.years, UNIT_LINKED_FUND + 1
    if not (0 <= which.start < which.stop <= len(paths.deflator) and which.step == 1):
        raise ValueError(f"{which} is not a run of the {len(paths.deflator)} paths")
    if paths.deflator.shape[1] <= years:
        raise ValueError(f"the scenarios end before year {years}")
    ledger = np.empty((1 if totals_only else len(which), years + 1 + winding_up), LEDGER)
    ledger[:, 0] = prepared.opening_balances
    ledger["reference_rate"][:, 0] = paths.reference_rate[which.start, 0]
    totals = np.zeros(len(which), LEDGER)
    records = Records(
        ledger=ledger,
        amounts=ledger.view(np.float64).reshape(*ledger.shape, -1),
        deflated_gains=np.zeros((len(ledger), years + 1, holdings)),
        totals=totals.view(np.float64).reshape(len(which), -1),
        period_gains=np.zeros((len(which), len(PERIOD_STARTS), holdings)),
        period_of=np.searchsorted(PERIOD_STARTS, np.arange(years + 1), side="right") - 1,
    )
    opening = prepared.opening_state
    state = _working_copy(opening)
    kernel()(prepared.model, opening, state, paths, which.start, records, winding_up)
    return Projection(ledger, records.deflated_gains, totals, records.period_gains, state)


def _working_copy(opening: State) -> State:
    state = aligned_copy(opening)
    (base, rate), savers = state.bonuses, len(state.with_profit_savings.reserve)
    return state._replace(
        with_profit_savings=state.with_profit_savings._replace(
            bonus_base=base[:savers], bonus_rate=rate[:savers]
        ),
        with_profit_annuities=state.with_profit_annuities._replace(
            bonus_base=base[savers:], bonus_rate=rate[savers:]
        ),
    )
