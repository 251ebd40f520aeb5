"""The `nonlife` and `catastrophes` tables."""

import numpy as np

from alm.arrays import Floats
from alm.files.assets import row_ids
from alm.files.line_claims import line_claims
from alm.files.reinsurers import reinsurer_of
from alm.files.sources import Home
from alm.files.table import Table
from alm.portfolio.nonlife import Catastrophes, NonLife
from alm.portfolio.settings import Settings

PLAUSIBLE_RATIO = 3.0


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
    handling = table.column("handling_rate", 0.0)
    claims, pattern, histories = line_claims(table, ids, settings, home)
    inflation = (1.0 + past[:, None]) ** (np.arange(claims.shape[1]) + settings.run.time_to_payment)
    estimated = (claims * inflation).sum(axis=1)
    own = _ratio_to(table, "claims_reserve", estimated)
    return NonLife(
        id=ids,
        segment=table.column("segment", dtype=object),
        region=np.array([name.casefold() for name in table.column("region", "", object)], object),
        claims=claims * own[:, None],
        pattern=pattern,
        histories=histories,
        indexed=indexed,
        past_inflation=past,
        excess_inflation=excess,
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
        next_premiums=table.column("next_premiums", earned),
        later_premiums=table.column("later_premiums", 0.0),
        ceded_share=ceded,
        reinsurer=reinsurer_of(table, ceded, "ceded_share", reinsurers),
        commission_rate=table.column("commission_rate", 0.0, matters=covering & (ceded > 0.0)),
        non_proportional_cover=table.column("non_proportional_cover", False, bool),
        catastrophes=_catastrophes(catastrophes, table, reinsurers),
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
    reinsurer = reinsurer_of(table, recovery, "recovery", reinsurers)
    return Catastrophes(table.column("peril", dtype=object), loss, recovery, reinsurer)
