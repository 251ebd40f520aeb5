"""From a portfolio to the kernel's arrays, and back. The rest of `alm` knows only these names."""

from alm.engine.adapter.paths import PathSource
from alm.engine.adapter.preparation import Followed, Plan, Prepared, prepare
from alm.engine.adapter.projection import Projection, project
from alm.engine.adapter.reading import (
    COLLARED_PARTS,
    FLOWS,
    GAIN_CONTROLS,
    LIABILITY_FLOWS,
    LIFE_RESERVES,
    RATES,
    ModelPointSums,
    grouped_flows,
    grouped_gains,
    model_point_sums,
    present_values,
    statutory_provisions,
    unscheduled_flows,
    with_profit_reserves,
    year_end_flows,
    yearly_accounts,
    yearly_rates,
)
from alm.engine.adapter.scheduled import Scheduled
from alm.engine.kernel.compiling import on_first_compilation
from alm.engine.kernel.ledger import UNIT_LINKED_FUND, Ledger, Year
from alm.engine.kernel.model import NonLifeAccount, Paths

__all__ = [
    "COLLARED_PARTS",
    "FLOWS",
    "GAIN_CONTROLS",
    "LIABILITY_FLOWS",
    "LIFE_RESERVES",
    "RATES",
    "UNIT_LINKED_FUND",
    "Followed",
    "Ledger",
    "ModelPointSums",
    "NonLifeAccount",
    "PathSource",
    "Paths",
    "Plan",
    "Prepared",
    "Projection",
    "Scheduled",
    "Year",
    "grouped_flows",
    "grouped_gains",
    "model_point_sums",
    "on_first_compilation",
    "prepare",
    "present_values",
    "project",
    "statutory_provisions",
    "unscheduled_flows",
    "with_profit_reserves",
    "year_end_flows",
    "yearly_accounts",
    "yearly_rates",
]
