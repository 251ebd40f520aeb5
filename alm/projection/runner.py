"""Running the compiled engine on some paths."""

from dataclasses import dataclass

import numpy as np

from alm.arrays import Floats
from alm.projection.kernel import kernel
from alm.projection.ledger import LEDGER, UNIT_LINKED_FUND, Ledger
from alm.projection.memory import Scratch, aligned_copy
from alm.projection.model import Paths, State
from alm.projection.preparation import Prepared


@dataclass(frozen=True, eq=False)
class Projection:
    ledger: Ledger  # (path, row)
    deflated_gains: Floats  # (path, year, asset class or unit-linked fund)
    state: State  # at the end of the last path, with values by model point summed over all


def project(
    prepared: Prepared,
    paths: Paths,
    which: range,
    *,
    winding_up: bool = True,
    scratch: Scratch | None = None,
) -> Projection:
    """Project the paths `which`. The kernel releases the interpreter lock: threads can share it.

    With `scratch`, the result lasts until this thread's next projection with it.
    """
    years, scratch = prepared.model.years, scratch or Scratch()
    if not (0 <= which.start <= which.stop <= len(paths.deflator) and which.step == 1):
        raise ValueError(f"{which} is not a run of the {len(paths.deflator)} paths")
    if paths.deflator.shape[1] <= years:
        raise ValueError(f"the scenarios end before year {years}")
    ledger = scratch.zeros("ledger", (len(which), years + 1 + winding_up), LEDGER)
    ledger[:, 0] = prepared.opening_balances
    ledger["reference_rate"][:, 0] = paths.reference_rate[which, 0]
    gains = scratch.zeros("gains", (len(which), years + 1, UNIT_LINKED_FUND + 1), np.float64)
    opening = prepared.opening_state
    state = _working_copy(opening)
    kernel()(prepared.model, opening, state, paths, which.start, ledger, gains, winding_up)
    return Projection(ledger, gains, state)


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
