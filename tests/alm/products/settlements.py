"""A whole product in one module: settlements that a court has ordered to be paid for some years.

It is not part of almsim. `test_new_product.py` registers it, and CONTRIBUTING.md walks through it.
"""

from dataclasses import dataclass, replace

import numpy as np

from alm.arrays import Flags
from alm.model import cells
from alm.model.cells import Quantity
from alm.model.figure import Figure
from alm.model.schema import Column, Schema
from alm.model.shock import Scenario
from alm.products.scheduled import Cashflows, ScheduledProduct

SETTLEMENTS = Schema(
    "settlements",
    "Yearly payments that a court has ordered, in arrears.",
    (
        Column("amount", Quantity(), "Paid at the end of each year."),
        Column("years", Quantity(1, 100, whole=True), "How many payments are left."),
        Column("revisable", cells.flag, "True if a court may raise the amount.", "false"),
    ),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Settlements(Cashflows):
    revisable: Flags


class SettlementProduct(ScheduledProduct[Settlements]):
    name = "settlements"
    schemas = (SETTLEMENTS,)
    figures = (Figure("best_estimate.settlements", "Court settlements", "Their present value."),)

    @classmethod
    def read(cls, inputs):
        """Each row becomes one flow for each of its years."""
        table = inputs.tables[SETTLEMENTS.name]
        terms = table.column("years", dtype=np.int64)
        rows, years = np.nonzero(np.arange(terms.max(initial=0)) < terms[:, None])
        flows = Settlements(
            years=years + 1.0,
            amount=table.column("amount")[rows],
            revisable=table.column("revisable", False, bool)[rows],
            indexed=np.zeros(rows.size, dtype=bool),
            expense=np.zeros(rows.size, dtype=bool),
            technical_rate=np.zeros(rows.size),
            currency=np.full(rows.size, inputs.settings.currency, dtype=object),
        )
        return cls(flows)

    def shocked(self, portfolio):
        """Revision risk, Art. 141: the amounts that can be revised rise."""
        flows = self.contracts
        if not flows.revisable.any():
            return {}
        amounts = np.where(
            flows.revisable, portfolio.rules.life.revision(flows.amount), flows.amount
        )
        return {Scenario("life.revision"): replace(flows, amount=amounts)}
