"""The `savings` table."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from alm.arrays import Floats
from alm.management.profit_sharing import ProfitSharingSettings
from alm.model import cells
from alm.model.cells import Choice, NameOrRate, Quantity, Rate
from alm.model.columns import ID, SEX, currency_column, row_ids, years_to
from alm.model.market import Market
from alm.model.problems import Findings, unknown
from alm.model.schema import Column, Schema, Table
from alm.model.settings.core import Settings
from alm.products.decrements import (
    AGE,
    COST_PER_POLICY,
    COUNT,
    FEE_RATE,
    TECHNICAL_RATE,
    Decrements,
    death_rates,
    mortality_column,
    rates_by_contract,
)
from alm.products.savings.contracts import Account, Savings
from alm.products.savings.surrender import LapseSettings
from liabilities.yearly_rates import YearlyRates

_TABLES = ("TH00-02", "TF00-02")
_BASES = {"net": False, "nette": False, "gross": True, "brut": True, "brute": True}
_PREMIUM_RATE = Rate(usual=0.2)

# fmt: off
SAVINGS = Schema("savings", "Euro and unit-linked savings contracts, one model point a row.", (
    ID, COUNT, AGE, SEX,
    Column("seniority", Quantity(highest=150), "Years since the contract began.",
           "required with a lapse table", ("anciennete",)),
    Column("reserve", Quantity(), "Mathematical reserve of the euro fund, and its surrender value.",
           "0", ("pm", "provision_mathematique", "encours")),
    Column("unit_linked_reserve", Quantity(),
           "Value of the units. The same amount is added to the assets.", "0",
           ("pm_uc", "encours_uc")),
    Column("guaranteed_rate", TECHNICAL_RATE, "Least yearly rate on the euro reserve.", "0",
           ("tmg", "taux_garanti")),
    Column("guarantee_basis", Choice("basis", _BASES),
           "`net` of fees, or `gross`: the fee is then taken from the guaranteed rate.", "net"),
    Column("profit_share", Rate(), "Contractual share of the book yield. Zero means no profit "
           "sharing, by contract or by law.", "0", ("taux_de_pb", "participation")),
    Column("credited_rate", TECHNICAL_RATE, "Last year's, for the first year's dynamic lapses.",
           "with profits, the rate expected today; without, the guaranteed rate", ("taux_servi",)),
    Column("fee", FEE_RATE, "Yearly charge on the euro reserve.", "0",
           ("chargement", "frais_sur_encours")),
    Column("unit_linked_fee", FEE_RATE, "Yearly charge on the units.", "the fee",
           ("chargement_uc",)),
    Column("commission", FEE_RATE, "Paid yearly on the euro reserve.", "0"),
    Column("unit_linked_commission", FEE_RATE, "Paid yearly on the units.", "the commission",
           ("commission_uc",)),
    COST_PER_POLICY,
    Column("expense_rate", FEE_RATE,
           "Yearly expenses, investment management included, on both reserves.", "0",
           ("taux_de_frais",)),
    Column("premium", Quantity(), "Yearly premium to the euro fund.", "0", ("prime",)),
    Column("unit_linked_premium", Quantity(), "Yearly premium to the units.", "0", ("prime_uc",)),
    Column("premium_years", Quantity(highest=150, whole=True),
           "Years of premiums within the contract boundary.", "required with a premium"),
    Column("premium_fee", _PREMIUM_RATE, "Share of each premium that the insurer keeps.", "0"),
    Column("premium_commission", _PREMIUM_RATE, "Share of each premium paid as commission.", "0"),
    Column("maturity", cells.date_or_term,
           "A date or years from now. The contract is paid at the first year end from then on.",
           "none", ("echeance", "terme")),
    Column("death_floor", Quantity(), "Least amount that the units pay on death.", "0",
           ("garantie_plancher",)),
    Column("maturity_floor", Quantity(), "Least amount that the units pay at maturity.", "0"),
    Column("lapse", NameOrRate(Rate()), "Structural total lapses: a table's name or a flat rate.",
           "0", ("rachat", "rachat_total")),
    Column("partial_lapse", NameOrRate(Rate()), "The same for partial lapses.", "0",
           ("rachat_partiel",)),
    Column("group_pension", cells.flag, "True for the management of a group pension fund's "
           "investments, whose [mass lapse](standard-formula.md#the-mass-lapse) is 70%. Ordinary "
           "group insurance is not that.", "false", added=True),
    mortality_column(*_TABLES),
    currency_column("Must be the portfolio's: a euro fund has one currency."),
))
# fmt: on


def build_savings(
    table: Table, settings: Settings, decrements: Decrements, expected: float
) -> Savings:
    """`expected` is the `expected_rate`."""
    euro, unit_linked = _accounts(table)
    foreign = (
        table.column("currency", settings.currency, object, matters=False) != settings.currency
    )
    table.refuse_where(foreign, "currency", f"savings must be in {settings.currency}")
    has_euros, has_units = euro.in_use, unit_linked.in_use
    pays = (euro.premium > 0.0) | (unit_linked.premium > 0.0)
    table.refuse_where(
        pays & ~table.given("premium_years"),
        "premium_years",
        "is needed with a premium: give the years within the contract boundary",
    )
    gross = table.column("guarantee_basis", False, bool, matters=euro.fee > 0.0)
    guaranteed = table.column("guaranteed_rate", 0.0, matters=has_euros) - gross * euro.fee
    profit_share = table.column("profit_share", 0.0, matters=has_euros)
    table.warn_where(
        has_euros & ~table.given("profit_share"), "no profit_share is given, so none is paid."
    )
    usual_rate = usual_credited_rates(guaranteed, profit_share, expected)
    maturity = _maturity_years(table, settings)
    floors = {
        name: table.column(name, 0.0, matters=has_units)
        for name in ("death_floor", "maturity_floor")
    }
    for name, floor in floors.items():
        table.refuse_where((floor > 0.0) & ~has_units, name, "applies to unit-linked savings only")
    table.refuse_where(
        (floors["maturity_floor"] > 0.0) & (maturity > settings.run.horizon),
        "maturity_floor",
        f"needs a maturity within run.horizon, which is {settings.run.horizon} years",
    )
    return Savings(
        id=row_ids(table),
        euro=euro,
        unit_linked=unit_linked,
        guaranteed_rate=guaranteed,
        profit_share=profit_share,
        credited_rate=table.column("credited_rate", usual_rate, matters=has_euros),
        death_floor=floors["death_floor"],
        maturity_floor=floors["maturity_floor"],
        first_year=np.zeros(len(table)),
        premium_years=table.column("premium_years", 0.0, matters=False),
        premium_fee=table.column("premium_fee", 0.0, matters=pays),
        premium_commission=table.column("premium_commission", 0.0, matters=pays),
        expense_rate=table.column("expense_rate", 0.0),
        group_pension=table.column("group_pension", False, bool),
        maturity_years=maturity,
        death_rates=death_rates(table, decrements, *_TABLES),
        lapse_rates=_lapse_rates(table, "lapse", decrements),
        partial_lapse_rates=_lapse_rates(table, "partial_lapse", decrements),
        lapse_factor=np.ones(len(table)),
    )


def expected_rate(settings: Settings, market: Market) -> float:
    """The one that policyholders expect today."""
    reference = market.basic.spot_annual(settings.section(ProfitSharingSettings).reference_term)
    return settings.section(LapseSettings).expected_spread + float(reference)


def usual_credited_rates(guaranteed: Floats, profit_share: Floats, expected: float) -> Floats:
    return np.where(profit_share > 0.0, np.maximum(guaranteed, expected), guaranteed)


def _accounts(table: Table) -> tuple[Account, Account]:
    table.refuse_where(
        ~table.given("reserve") & ~table.given("unit_linked_reserve"),
        "reserve",
        "is needed, unless the row has a unit_linked_reserve",
    )
    reserve, units = table.column("reserve", 0.0), table.column("unit_linked_reserve", 0.0)
    premium, unit_premium = table.column("premium", 0.0), table.column("unit_linked_premium", 0.0)
    cost_per_policy = table.column("cost_per_policy", 0.0)
    costs = cost_per_policy * table.column("count", 1.0, matters=cost_per_policy > 0.0)
    # Each side of a contract bears the costs in proportion to its size today.
    size = reserve + premium + units + unit_premium
    unit_share = np.divide(units + unit_premium, size, out=np.zeros(len(table)), where=size > 0.0)
    fee, commission = table.column("fee", 0.0), table.column("commission", 0.0)
    euro = Account(
        reserve=reserve,
        premium=premium,
        policy_costs=costs * (1.0 - unit_share) * (reserve + premium > 0.0),
        fee=fee,
        commission=commission,
    )
    unit_linked = Account(
        reserve=units,
        premium=unit_premium,
        policy_costs=costs * unit_share,
        fee=table.column("unit_linked_fee", fee, matters=unit_share > 0.0),
        commission=table.column("unit_linked_commission", commission, matters=unit_share > 0.0),
    )
    table.warn_where((size == 0.0) & (costs > 0.0), "no reserve and no premium, so no costs.")
    return euro, unit_linked


def _maturity_years(table: Table, settings: Settings) -> Floats:
    years = years_to(table, "maturity", settings.valuation_date)
    table.refuse_where(years <= 0.0, "maturity", f"is not after {settings.valuation_date}")
    return np.where(np.isnan(years), np.inf, np.maximum(np.ceil(years - 1e-9), 1.0))


def _lapse_rates(table: Table, column: str, decrements: Decrements) -> YearlyRates:
    keys = [
        (basis, seniority // 1 if isinstance(basis, str) and seniority is not None else None)
        for basis, seniority in zip(
            table.column(column, 0.0, object), table.cells["seniority"], strict=True
        )
    ]
    return rates_by_contract(table, column, keys, decrements.lapse_rates)


def build_new_savings(
    table: Table,
    settings: Settings,
    decrements: Decrements,
    rate: float,
    refuse_setting: Callable[[str, str], None],
) -> Savings:
    """The first year's: single premiums, at the row's age, with no seniority and no reserve.

    The split between euros and units, the floors and the costs are in proportion to the row's.
    """
    wanted, ids = settings.plan.new_savings, table.cells["id"]
    for name in wanted if table.complete else ():
        if ids.count(name) != 1:
            problem = (
                f"{name!r} is the id of several rows"
                if name in ids
                else unknown("savings id", name, filter(None, ids))
            )
            refuse_setting("plan.new_savings", problem)
    chosen = table.take(np.array([one in wanted for one in ids], dtype=bool))
    own = Findings()  # its warnings and defaults have been given for the whole table
    cells = {**chosen.cells, "seniority": [0.0] * len(chosen)}
    like = build_savings(replace(chosen, cells=cells, findings=own), settings, decrements, rate)
    table.findings.problems += own.problems
    chosen.refuse_where(like.surrender_value == 0.0, "reserve", "is needed by plan.new_savings")
    amounts = np.array([wanted[one] for one in like.id])
    scale = amounts / np.where(like.surrender_value > 0.0, like.surrender_value, 1.0)

    def paid_in(account: Account) -> Account:
        whole = account.scaled(scale * (account.reserve > 0.0))
        return replace(whole, reserve=0.0 * scale, premium=whole.reserve)

    return replace(
        like,
        euro=paid_in(like.euro),
        unit_linked=paid_in(like.unit_linked),
        death_floor=like.death_floor * scale,
        maturity_floor=like.maturity_floor * scale,
    )
