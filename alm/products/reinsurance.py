"""The `reinsurers` table, and the columns that refer to it."""

from dataclasses import replace

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.model import cells
from alm.model.cells import Quantity, Rate
from alm.model.columns import RATING
from alm.model.problems import unknown
from alm.model.reinsurers import SOLVENCY_RATIO, Reinsurers
from alm.model.schema import Column, Schema, Table, repeated
from solvency import UNRATED, RuleSet
from solvency.default import qualifies

# fmt: off
REINSURERS = Schema("reinsurers", "Those to whom annuities and claims are ceded.", (
    Column("id", cells.text, "The reinsurer's group, as other tables name it.",
           aliases=("reinsurer", "reassureur")),
    RATING,
    replace(SOLVENCY_RATIO, meaning=SOLVENCY_RATIO.meaning + " Below 100%, rated or not, its "
            "treaties [lose their credit](standard-formula.md#weak-counterparties)."),
    Column("recovering", cells.flag, "True if it fell below its SCR after the treaties were "
           "made, meets its MCR, and will be back above within six months of the breach.", "false",
           added=True),
    Column("collateral", Quantity(), "Pledged to the insurer, at its risk-adjusted value. It "
           "lowers the default charge, and is not among the assets.", "0", ("nantissement",)),
))
CEDED_SHARE = Column("ceded_share", Rate(), "The reinsurer's share under a quota share.", "0",
                     ("taux_de_cession",))
REINSURER = Column("reinsurer", cells.text, "Its id in `reinsurers`.", "the only one listed",
                   ("reassureur",))
# fmt: on


def build_reinsurers(table: Table, rules: RuleSet) -> Reinsurers:
    ids, steps = table.column("id", dtype=object), table.column("rating", UNRATED, np.int64)
    table.refuse_where(repeated(name.casefold() for name in ids), "id", "is listed twice")
    ratios = table.column("solvency_ratio", None, object, matters=steps == UNRATED)
    table = table.setting_aside(
        "recovering",
        table.column("recovering", False, bool, matters=False) & ~table.given("solvency_ratio"),
        "it is true, but no solvency_ratio is given, so the treaties keep their full credit",
    )
    solvency_ratio = table.column("solvency_ratio", np.nan, matters=False)
    recovering = table.column("recovering", False, bool, matters=solvency_ratio < 1.0)
    _warn_of_weak_ones(table, solvency_ratio, recovering, steps)
    return Reinsurers(
        id=ids,
        default_probability=np.array(list(map(rules.default.probability, steps, ratios))),
        collateral=table.column("collateral", 0.0),
        solvency_ratio=solvency_ratio,
        recovering=recovering,
        still_sound=np.ones(len(table)),
        lost=np.zeros(len(table)),
    )


def _warn_of_weak_ones(table: Table, ratios: Floats, recovering: Flags, steps: Integers) -> None:
    ids = table.column("id", dtype=object)
    for chosen, words in (
        (
            (ratios < 1.0) & ~recovering,
            "does not meet its SCR, so its treaties lower the SCR and the MCR only as far as "
            "collateral covers them (Art. 211 and 213). See the column `recovering`.",
        ),
        (
            (ratios < 1.0) & recovering,
            "does not meet its SCR, so its treaties count in proportion to its solvency_ratio, or "
            "to its collateral if that gives more. Art. 211(3) allows the first for six months.",
        ),
        (
            np.isnan(ratios) & ~qualifies(steps),
            "is unrated or below BBB, and has no solvency_ratio. Its treaties count in full, which "
            "holds only if it meets its SCR in the EEA or an equivalent regime (Art. 211(2)).",
        ),
    ):
        for one in np.flatnonzero(chosen):
            table.warn_where(np.arange(len(table)) == one, f"{ids[one]} {words}")


def reinsurer_of(table: Table, ceded: Floats, reinsurers: Table, *columns: str) -> Integers:
    """Each row's place in `reinsurers`. `ceded`, from `columns`, tells the rows that need one."""
    known = [name.casefold() for name in reinsurers.cells["id"]]
    places = np.zeros(len(table), dtype=np.int64)
    names = table.column("reinsurer", "", object, matters=ceded > 0.0)
    treaty = np.any([table.given(column) for column in columns], axis=0)
    table.refuse_where((names != "") & ~treaty, columns[0], "is needed with a reinsurer")
    for position in np.flatnonzero(ceded > 0.0).tolist() if reinsurers.complete else ():
        if (name := names[position]).casefold() in known:
            places[position] = known.index(name.casefold())
        elif not known:
            table.refuse(position, "reinsurer", "needs a `reinsurers` table, for its rating")
        elif name:
            table.refuse(position, "reinsurer", unknown("reinsurer", name, reinsurers.cells["id"]))
        elif len(known) > 1:
            table.refuse(position, "reinsurer", "is empty, and there are several to choose from")
    return places
