"""The `reinsurers` table, and what their treaties are worth over all products: what will be
collected, the credit that they earn, and the loss on default.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm.arrays import Flags, Floats, Integers
from alm.model import cells
from alm.model.cache import ThreadCache, cached
from alm.model.cells import Quantity, Rate
from alm.model.columns import RATING
from alm.model.interfaces import Exposures, Reinsured
from alm.model.portfolio import Portfolio
from alm.model.problems import unknown
from alm.model.reinsurers import SOLVENCY_RATIO, Reinsurers
from alm.model.schedules import YEAR_ENDS, value_of_later
from alm.model.schema import Column, Schema, Table, repeated
from solvency import UNRATED, Counterparty, RuleSet
from solvency.default import qualifies, reinsurance_credit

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


class Treaties(NamedTuple):
    life: Exposures
    nonlife: Exposures

    @property
    def both(self) -> Exposures:
        return Exposures(*map(np.add, self.life, self.nonlife))


class Collection(NamedTuple):
    """See `Reinsurers.collected`."""

    exposed: Flags
    collected: Floats


_COLLECTIONS = ThreadCache(size=3)


def collection(portfolio: Portfolio) -> Collection:
    products, reinsurers = portfolio.subjects(Reinsured), portfolio.reinsurers

    def expected() -> Collection:
        due = np.sum([product.due_from_reinsurers(portfolio) for product in products], axis=0)
        exposed = value_of_later(due, np.ones(1))[:, :-1] > 0.0
        return Collection(exposed, reinsurers.collected(exposed, portfolio.rules.default))

    same = (*products, reinsurers, portfolio.market, portfolio.rules)
    return _COLLECTIONS.get(expected, same=same, equal=portfolio.settings.run.timing)


def _ceding(portfolio: Portfolio, *, life: bool) -> list[Reinsured]:
    products = (product for product in portfolio.products if product.is_life == life)
    return [one for one in products if isinstance(one, Reinsured) and one.is_ceded]


def cedes_life_business(portfolio: Portfolio) -> bool:
    return bool(_ceding(portfolio, life=True))


@cached(size=4)
def treaties(portfolio: Portfolio) -> Treaties:
    def total(*, life: bool) -> Exposures:
        nothing = np.zeros((2, len(portfolio.reinsurers), YEAR_ENDS.size))
        each = [product.exposures(portfolio) for product in _ceding(portfolio, life=life)]
        return Exposures(*np.sum([nothing, *map(np.array, each)], axis=0))

    return Treaties(total(life=True), total(life=False))


def life_recoverables(portfolio: Portfolio, recoverables: Floats) -> Floats:
    """From those of a valuation, which gives life and non-life ones together."""
    if not cedes_life_business(portfolio):
        return np.zeros_like(recoverables)
    result: Floats = recoverables - treaties(portfolio).nonlife.recoverables[:, 0].sum()
    return result


@cached(size=4)
def reinsurer_credit(portfolio: Portfolio) -> Floats:
    """By reinsurer, the share of its treaties that counts in the SCR and the MCR."""
    reinsurers, exposures = portfolio.reinsurers, treaties(portfolio).both
    at_stake = np.maximum(exposures.recoverables[:, 0], 0.0) + exposures.mitigation[:, 0]
    return reinsurance_credit(
        solvency_ratio=reinsurers.solvency_ratio,
        recovering=reinsurers.recovering,
        collateral=reinsurers.collateral,
        exposure=at_stake,
    )


def credited_share(portfolio: Portfolio, by_reinsurer: Floats) -> float:
    """Of a total, from its parts."""
    sizes = np.abs(by_reinsurer)
    return 1.0 - float((1.0 - reinsurer_credit(portfolio)) @ sizes / (sizes.sum() or 1.0))


def reinsurer_counterparties(
    portfolio: Portfolio, exposures: Exposures, year: int
) -> list[Counterparty]:
    """Collateral is shared out, and runs off, with the loss that it covers."""
    reinsurers, rules, whole = portfolio.reinsurers, portfolio.rules.default, treaties(portfolio)
    found = []
    for one in range(len(reinsurers)):
        today, then = (
            rules.reinsurance_loss(
                float(side.recoverables[one, date]),
                risk_mitigation=float(side.mitigation[one, date]),
            )
            for side, date in ((whole.both, 0), (exposures, year))
        )
        collateral = reinsurers.collateral[one] * min(1.0, then / today if today else 1.0)
        loss, probability = max(0.0, then - collateral), reinsurers.default_probability[one]
        found.append(Counterparty(reinsurers.id[one].casefold(), loss, probability))
    return found
