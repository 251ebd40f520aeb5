"""The `nonlife` and `catastrophes` tables."""

from collections.abc import Sequence

import numpy as np

from alm.arrays import Floats, Integers
from alm.files.common_columns import row_ids
from alm.files.line_claims import line_claims
from alm.files.new_claims import next_claims
from alm.files.nonlife_columns import PERILS
from alm.files.reinsurers import reinsurer_of
from alm.files.sources import Home
from alm.files.table import Table
from alm.portfolio.nonlife import Catastrophes, ClaimsHistory, NonLife
from alm.portfolio.settings import Settings
from liabilities.reserving.triangle import grid_of

PLAUSIBLE_RATIO = 3.0
PLAUSIBLE_SIZE = 30.0
_LARGEST_ONLY = [PERILS[name] for name in ("fire", "marine", "aviation")]


def build_nonlife(
    table: Table, catastrophes: Table, reinsurers: Table, settings: Settings, home: Home
) -> NonLife:
    ids, indexed = row_ids(table), table.given("past_inflation")
    past = table.column("past_inflation", 0.0)
    excess = table.column("excess_inflation", 0.0, matters=indexed)
    table.refuse_where(
        ~indexed & (excess != 0.0),
        "excess_inflation",
        "needs past_inflation: the triangle already holds some, which would be counted twice",
    )
    unearned, future = (table.column(name, 0.0) for name in ("unearned_premium", "future_premiums"))
    covering = unearned + future > 0.0
    table.refuse_where(
        covering & ~table.given("loss_ratio"), "loss_ratio", "is needed for the cover still to give"
    )
    earned, ceded = table.column("earned_premiums"), table.column("ceded_share", 0.0)
    covered = table.given("retention")
    next_premiums = table.column("next_premiums", np.maximum(earned, unearned + future))
    table.refuse_where(
        next_premiums < (unearned + future) * (1.0 - 1e-9),
        "next_premiums",
        "is less than unearned_premium and future_premiums, which it includes",
    )
    handling = table.column("handling_rate", 0.0)
    claims, pattern, histories = line_claims(table, ids, settings, home)
    inflation = (1.0 + past[:, None]) ** (np.arange(claims.shape[1]) + settings.run.time_to_payment)
    estimated = (claims * inflation).sum(axis=1)
    _check_sizes(table, histories, earned)
    own = _ratio_to(table, "claims_reserve", estimated)
    return NonLife(
        id=ids,
        segment=table.column("segment", dtype=object),
        region=_regions(table),
        claims=claims * own[:, None],
        excess_recoveries=np.zeros_like(claims),
        pattern=pattern,
        histories=histories,
        indexed=indexed,
        past_inflation=past,
        excess_inflation=excess,
        breakeven_factors=np.ones_like(claims),
        handling_rate=handling,
        booked_ratio=_ratio_to(table, "booked_reserve", estimated * own * (1.0 + handling)),
        unearned_premium=unearned,
        future_premiums=future,
        refundable=table.column("refundable", False, bool, matters=unearned > 0.0),
        loss_ratio=table.column("loss_ratio", 0.0, matters=False),
        expense_ratio=table.column("expense_ratio", 0.0, matters=covering),
        acquisition_ratio=table.column("acquisition_ratio", 0.0, matters=future > 0.0),
        earned_premiums=earned,
        previous_premiums=table.column("previous_premiums", earned),
        written_premiums=table.column("written_premiums", earned),
        next_premiums=next_premiums,
        later_premiums=table.column("later_premiums", 0.0),
        ceded_share=ceded,
        reinsurer=reinsurer_of(table, ceded + covered, reinsurers, "ceded_share", "retention"),
        commission_rate=table.column("commission_rate", 0.0, matters=covering & (ceded > 0.0)),
        non_proportional_cover=table.column("non_proportional_cover", covered, bool),
        catastrophes=_catastrophes(catastrophes, table, reinsurers),
        excess_cost=table.column("excess_cost", 0.0, matters=False),
        next_claims=next_claims(table, next_premiums, settings.rule_set),
        run_off_deviation=table.column("run_off_deviation", np.nan, matters=False),
        growth=table.column("growth", np.nan, matters=False),
        tariff=table.column("tariff", np.nan, matters=False),
    )


def _regions(table: Table) -> Integers:
    segments, given = table.column("segment", dtype=object), table.given("region")
    table.refuse_where(
        ~given & np.isin(segments, segments[given]), "region", "is given for others of its segment"
    )
    return table.column("region", 0, np.int64)


def _check_sizes(table: Table, histories: Sequence[ClaimsHistory], earned: Floats) -> None:
    """A triangle in thousands beside premiums in units would leave out nearly all the claims."""
    if len(histories) != len(table):  # some were refused
        return
    yearly = [
        one.unit * grid_of(one.triangle).latest.max() * 12 / one.triangle.origin_months
        for one in histories
    ]
    ratios = np.divide(yearly, earned, out=np.ones(len(table)), where=earned > 0.0)
    table.warn_where(
        (ratios < 1.0 / PLAUSIBLE_SIZE) | (ratios > PLAUSIBLE_SIZE),
        f"a year's claims in the triangle are over {PLAUSIBLE_SIZE:g} times above or below "
        "earned_premiums; check triangle_unit.",
    )


def _ratio_to(table: Table, column: str, estimates: Floats) -> Floats:
    """A user's amount over ours. A wide gap is more often a unit than a judgement."""
    amounts, given = table.column(column, estimates), table.given(column)
    if not table.findings.problems:
        table.refuse_where(
            given & (estimates <= 0.0) & (amounts != estimates),
            column,
            "cannot be spread over the years: the triangle leaves nothing to pay",
        )
    ratios: Floats = np.divide(amounts, estimates, out=np.ones(len(table)), where=estimates > 0.0)
    table.warn_where(
        (ratios < 1.0 / PLAUSIBLE_RATIO) | (ratios > PLAUSIBLE_RATIO),
        f"{column} is over {PLAUSIBLE_RATIO:g} times above or below the triangle's reserve; "
        "check triangle_unit.",
    )
    return ratios


def _catastrophes(table: Table, lines: Table, reinsurers: Table) -> Catastrophes:
    loss, recovery = table.column("loss"), table.column("recovery", 0.0)
    table.refuse_where(recovery > loss, "recovery", "exceeds the loss")
    if len(table) and lines.complete and not len(lines):
        table.findings.refuse(table.file, "needs a `nonlife` table of the lines that it hits")
    if len(lines) and not len(table):
        table.findings.warnings.append(
            "There is no `catastrophes` table, so the catastrophe charges are zero."
        )
    perils = table.column("peril", dtype=object)
    repeated = np.array(
        [np.count_nonzero((perils == one) & (loss > 0.0)) > 1 for one in perils], bool
    )
    table.warn_where(
        repeated & np.isin(perils, _LARGEST_ONLY),
        "these are added up, whereas the law counts only the largest risk under this peril.",
    )
    reinsurer = reinsurer_of(table, recovery, reinsurers, "recovery")
    return Catastrophes(perils, loss, recovery, reinsurer)
