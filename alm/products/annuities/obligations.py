"""What an employer owes for past service, under IAS 19: the columns, and the obligation."""

from dataclasses import replace

import numpy as np

from alm.arrays import Flags, Floats
from alm.model.portfolio import Portfolio
from alm.model.schedules import PAYMENT_DATES, YEAR_ENDS, levels_by_timing
from alm.model.schema import Table
from alm.model.settings.values import Amount, Rate, Section
from alm.products.annuities.contracts import Annuities
from alm.products.annuities.flows import ExpectedFlows
from liabilities.annuities import Attribution, part_gone_by, projected_pension
from liabilities.timing import Timing


class EmployerSettings(Section):
    discount_rate: Rate | None = None
    """The yield of high-grade corporate bonds. Give it to have the employer's obligation for the
    `annuities` under IAS 19."""
    salary_growth: Rate | None = None
    """A year, inflation included. Required for members with a `full_amount`."""
    state_pension_growth: Rate | None = None
    """For a top-up plan. By default that of salaries."""
    plan_assets: Amount = 0.0
    """At fair value."""

    def is_used(self) -> bool:
        return self.discount_rate is not None


def employer_obligations(table: Table, settings: EmployerSettings, deferred: Flags) -> Floats:
    """By row: for each attribution, the pension at its start in the money of that day; or else,
    in one more column, the frozen rights at today's level."""
    amount = table.column("amount")
    if settings.discount_rate is None:
        return np.zeros((len(table), len(Attribution) + 1))
    accruing = deferred & table.given("full_amount")
    age, start = (table.column(name, 0.0, matters=False) for name in ("age", "start_age"))
    entry = table.column("entry_age", 0.0, matters=False)
    first = table.column("accrual_start_age", entry, matters=accruing)
    last = table.column("accrual_end_age", start, matters=accruing)
    target = np.where(accruing, table.column("full_amount", amount, matters=deferred), amount)
    state = table.column("state_pension", 0.0, matters=accruing)
    full = np.maximum(target - state * accruing, 0.0)
    for wrong, column, message in (
        (accruing & ~table.given("entry_age"), "entry_age", "is needed with a full_amount"),
        (accruing & (entry > age), "entry_age", "is above the age"),
        (accruing & (first > last), "accrual_start_age", "is after the end of accrual"),
        (accruing & (last > start), "accrual_end_age", "is after the start_age"),
        (deferred & ~accruing & (state > 0.0), "state_pension", "needs a full_amount"),
        (amount > full * (1.0 + 1e-9), "amount", "exceeds full_amount less the state pension"),
    ):
        table.refuse_where(wrong, column, message)
    if settings.salary_growth is None:
        table.refuse_where(accruing, "full_amount", "needs the setting ias19.salary_growth")
    salaries, growth = settings.salary_growth or 0.0, settings.state_pension_growth
    pension = projected_pension(
        target=target,
        state_pension=state * accruing,
        years=(start - age) * deferred,
        salary_growth=salaries,
        state_pension_growth=salaries if growth is None else growth,
    )
    shares = {
        Attribution.EARNED: np.divide(amount, full, out=np.zeros_like(full), where=full > 0.0),
        Attribution.SERVICE: part_gone_by(age, entry, start),
        Attribution.ACCRUAL: part_gone_by(age, first, last),
    }
    return np.column_stack(
        [*(pension * accruing * shares[one] for one in Attribution), amount * ~accruing]
    )


def ias19_figures(portfolio: Portfolio) -> dict[str, float]:
    """The benefits alone, before any loading, on experience rates and forward inflation."""
    settings, annuities = portfolio.settings.section(EmployerSettings), Annuities.of(portfolio)
    if settings.discount_rate is None:
        return {}
    levels = levels_by_timing(portfolio.market.forward_index(YEAR_ENDS), annuities.indexations)
    prices = levels * (1.0 + settings.discount_rate) ** -PAYMENT_DATES
    at_start = (1.0 + annuities.growth) ** annuities.deferral_years
    for position, logs in enumerate(np.log(levels[..., Timing.END])):
        among = annuities.indexation == position
        at_start[among] *= np.exp(np.interp(annuities.deferral_years[among], YEAR_ENDS, logs))
    figures, (*accruing, frozen) = {}, annuities.obligations.T
    for method, pensions in zip(Attribution, accruing, strict=True):
        owed = replace(annuities, amount=pensions / at_start + frozen, loading=0.0 * frozen)
        value = 0.0
        for _, part in owed.parts():
            flows = ExpectedFlows(part)
            value += float((flows.benefits * prices[part.indexation, 1 : flows.years + 1].T).sum())
        figures[f"ias19.obligation.{method}"] = value
        figures[f"ias19.net_liability.{method}"] = value - settings.plan_assets
    return figures
