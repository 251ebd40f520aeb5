"""Running the compiled engine on some paths."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from alm.arrays import Floats
from alm.projection.kernel import kernel
from alm.projection.ledger import LEDGER, UNIT_LINKED_FUND, Ledger
from alm.projection.model import Paths, State
from alm.projection.preparation import Prepared


@dataclass(frozen=True, eq=False)
class Projection:
    ledger: Ledger  # (path, row)
    deflated_gains: Floats  # (path, year, asset class or unit-linked fund)
    state: State  # at the end of the last path, with values by model point summed over all


def project(prepared: Prepared, paths: Paths, which: range, winding_up: bool = True) -> Projection:
    """Project the paths `which`. The kernel releases the interpreter lock: threads can share it."""
    years = prepared.model.years
    if not (0 <= which.start <= which.stop <= len(paths.deflator) and which.step == 1):
        raise ValueError(f"{which} is not a run of the {len(paths.deflator)} paths")
    if paths.deflator.shape[1] <= years:
        raise ValueError(f"the scenarios end before year {years}")
    ledger = np.zeros((len(which), years + 1 + winding_up), dtype=LEDGER)
    ledger[:, 0] = prepared.opening_balances
    gains = np.zeros((len(which), years + 1, UNIT_LINKED_FUND + 1))
    opening = prepared.opening_state
    state = _working_copy(opening)
    kernel()(prepared.model, opening, state, paths, which.start, ledger, gains, winding_up)
    return Projection(ledger, gains, state)


def _working_copy(opening: State) -> State:
    state: State = _copy(opening)
    (base, rate), savers = state.bonuses, len(state.with_profit_savings.reserve)
    return state._replace(
        with_profit_savings=state.with_profit_savings._replace(
            bonus_base=base[:savers], bonus_rate=rate[:savers]
        ),
        with_profit_annuities=state.with_profit_annuities._replace(
            bonus_base=base[savers:], bonus_rate=rate[savers:]
        ),
    )


def _copy(part: Any) -> Any:
    return part.copy() if isinstance(part, np.ndarray) else type(part)(*map(_copy, part))
