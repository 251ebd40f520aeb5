"""The layout of the `annuities` table."""

from alm.files import cells
from alm.files.cells import Choice, Conventions, NameOrRate, Quantity, Rate
from alm.files.common_columns import ID
from alm.files.grids import Cell
from alm.files.lives import (
    AGE,
    COST_PER_POLICY,
    COUNT,
    FEE_RATE,
    LIABILITY_CURRENCY,
    SEX,
    TECHNICAL_RATE,
    TECHNICAL_RATE_COLUMN,
    mortality_column,
)
from alm.files.reinsurers import CEDED_SHARE, REINSURER
from alm.files.table import Column, Layout

USUAL_TABLES = ("TGH05", "TGF05")
USUAL_PROFIT_SHARE = 0.85
USUAL_AGE_GAP = 2.0
PRICED = "priced"

_INDEXATIONS = Choice(
    "indexation",
    {"none": 0.0, "inflation": "inflation", "profit": "profit", "aucune": 0.0, "pb": "profit"},
)
_FREQUENCIES = Choice(
    "frequency",
    dict.fromkeys(("yearly", "annual", "annuelle"), 1.0)
    | dict.fromkeys(("half_yearly", "semestrielle"), 2.0)
    | dict.fromkeys(("quarterly", "trimestrielle"), 4.0)
    | dict.fromkeys(("monthly", "mensuelle"), 12.0),
)
_IN_ADVANCE = Choice(
    "payment",
    dict.fromkeys(("arrears", "in_arrears", "terme_echu", "echu"), False)
    | dict.fromkeys(("advance", "in_advance", "terme_a_echoir", "a_echoir", "avance"), True),
)


def _number_or(words: Choice, number: cells.Kind) -> cells.Kind:
    def read(cell: Cell, conventions: Conventions) -> object:
        return (number if cells.is_number(cell) else words)(cell, conventions)

    return read


_AGE, _BASIS = Quantity(highest=130), NameOrRate(Rate())
_YEARLY_RISE = Rate(-0.1, usual=0.2, highest=1.0)
_CHARGE = Rate(usual=0.5, highest=0.9)

# fmt: off
ANNUITIES = Layout("annuities", "Life annuities and pensions: a row a member, or a model point.", (
    ID, COUNT, AGE, SEX,
    Column("amount", Quantity(), "Yearly, at today's level. Indexation starts at once.",
           aliases=("montant", "rente", "arrerage", "pension")),
    Column("start_age", _AGE, "Payment dates count from the valuation date, so the first "
           "payment may be pro rata.", "in payment", ("age_de_liquidation",)),
    Column("frequency", _number_or(_FREQUENCIES, Quantity(1, 365, whole=True)),
           "Payments a year, or `monthly`, `quarterly`, `half_yearly` or `yearly`.", "1",
           ("fractionnement", "periodicite")),
    Column("payment", _IN_ADVANCE, "`arrears` or `advance`.", "arrears", ("terme",)),
    Column("reversion", Rate(), "The share that goes on to a surviving spouse.", "0",
           ("taux_de_reversion",)),
    Column("married_share", Rate(), "With a reversion: the share who have a spouse, today or, if "
           "later, when the annuity starts.", "1", ("taux_de_nuptialite",)),
    Column("early_reversion", cells.flag, "True if a death before the start gives the spouse a "
           "pension at once. Spouses are then counted today.", "false"),
    Column("spouse_age", _AGE, "At the valuation date.",
           f"the man is {USUAL_AGE_GAP:g} years older", ("age_du_conjoint", "age_conjoint")),
    Column("spouse_sex", SEX.kind, "`M` (or `H`) or `F`.", "the other sex",
           ("sexe_du_conjoint", "sexe_conjoint")),
    Column("indexation", _number_or(_INDEXATIONS, TECHNICAL_RATE),
           "`none`, `inflation`, `profit` or a fixed yearly rate.", "none", ("revalorisation",)),
    Column("indexation_share", Rate(), "With `inflation`: the share of it granted each year.", "1"),
    Column("indexation_floor", _YEARLY_RISE, "With `inflation`: the least yearly rise.",
           "none, so that deflation cuts the annuity", ("plancher",)),
    Column("indexation_cap", _YEARLY_RISE, "With `inflation`: the largest.", "none", ("plafond",)),
    Column("profit_share", Rate(), "With `profit`: share of the book yield.",
           f"{USUAL_PROFIT_SHARE}", ("taux_de_pb", "participation")),
    Column("fee", FEE_RATE, "With `profit`: taken from that share.", "0", ("chargement",)),
    Column("loading", _CHARGE, "Withheld from each payment.", "0", ("frais_d_arrerages",)),
    Column("expense_rate", _CHARGE, "Expenses, as a share of what is paid.", "0",
           ("taux_de_frais",)),
    COST_PER_POLICY,
    Column("contribution", Quantity(), "Received yearly in advance until the start, at today's "
           "level. It is indexed like the annuity.", "0", ("cotisation",)),
    Column("may_stop_paying", cells.flag, "True if the member may stop that contribution and keep "
           "reduced rights, which exposes it to "
           "[the mass lapse](standard-formula.md#the-mass-lapse).", "false", added=True),
    Column("capital", _number_or(Choice("capital", {PRICED: PRICED}), Quantity()),
           "Received at the start, at today's level, and indexed like the annuity; or `priced`, "
           "for the annuity's value then on the pricing basis.", "0", ("capital_constitutif",)),
    Column("capital_loading", _CHARGE, "With `priced`: added to that value.", "0"),
    Column("turnover", _BASIS, "The yearly share who leave with nothing before the start; or a "
           "table of `lapses`, read by age.", "0", ("rotation",)),
    mortality_column(*USUAL_TABLES),
    Column("spouse_mortality", _BASIS, "The same for the spouse.",
           "the member's, or its twin for the other sex"),
    Column("mortality_factor", Rate(0.01, usual=5.0, highest=5.0),
           "Multiplies both lives' death rates, for the best estimate only.", "1"),
    Column("mortality_factor_after", Quantity(highest=150, whole=True),
           "The years that pass before it applies.", "0"),
    Column("pricing_mortality", _BASIS, "For the statutory reserve and a priced capital. No shock "
           "moves it.", "`mortality`, without the factor", ("table_de_tarification",)),
    Column("spouse_pricing_mortality", _BASIS, "The same for the spouse.",
           "the twin of `pricing_mortality`, or else `spouse_mortality`"),
    TECHNICAL_RATE_COLUMN, CEDED_SHARE, REINSURER, LIABILITY_CURRENCY,
    Column("entry_age", _AGE, "For IAS 19: when service began.",
           "required for a deferred annuity with a `full_amount`", ("age_d_entree",)),
    Column("full_amount", Quantity(), "For IAS 19: the pension after a full career, on today's "
           "salary. In a top-up plan it includes the state pension.",
           "rights are frozen: all of `amount` is owed, with its own indexation"),
    Column("state_pension", Quantity(), "For IAS 19, in a top-up plan; at today's level.", "0"),
    Column("accrual_start_age", _AGE, "For IAS 19: when rights start to accrue.", "the entry age"),
    Column("accrual_end_age", _AGE, "For IAS 19: when they stop.", "the start age"),
))
# fmt: on
