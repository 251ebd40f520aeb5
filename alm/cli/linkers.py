"""`alm linkers`."""

from typing import Annotated

import typer

import alm
from alm.cli import shared, studying
from alm.model.problems import refusal


def linkers(
    portfolio: shared.PortfolioPath,
    replace: Annotated[
        str, typer.Option(metavar="CLASS", help="The class to sell, or several between commas.")
    ] = "government_bond",
    shares: Annotated[
        str | None,
        typer.Option(
            metavar="S,S", help="Of total assets, or FIRST:LAST:STEP. By default 0 to 20%."
        ),
    ] = None,
    maturity: Annotated[
        str, typer.Option(metavar="YEARS", help="Of the linkers; `matched` follows indexed flows.")
    ] = "10",
    inflation_shock: Annotated[
        str, typer.Option(metavar="RATE", help="The move of breakevens. 0 skips it: half the time.")
    ] = "0.01",
    compare: Annotated[
        str | None, typer.Option(metavar="WHAT", help="Any of inflation,models,rate_shock; or all.")
    ] = None,
    constant_inflation: Annotated[
        str | None,
        typer.Option(metavar="RATE", help="For --compare inflation. By default next year's."),
    ] = None,
    changes: shared.Changes = None,
    strict: shared.Strict = False,
    as_json: shared.AsJson = False,
    out: shared.Out = None,
    threads: shared.Threads = None,
    scheduler: shared.Scheduler = None,
) -> None:
    """Replace a class by inflation-linked bonds, and show what that does to the ratio."""
    from alm.api.study_options import asset_class, listed, rate
    from alm.model.problems import unknown
    from alm.report.pages.linkers import linker_blocks
    from alm.report.summaries.study import as_text
    from alm.studies.linkers import LINKERS, Comparison, Match, Swap, linker_study, variants

    classes = sorted({asset_class("--replace", name) for name in listed("--replace", replace)})
    if LINKERS in classes:
        raise refusal("--replace", "names linkers, which are what is bought")
    if maturity in list(Match):
        swap = Swap(tuple(classes), Match(maturity))
    elif maturity.isdecimal() and 1 <= int(maturity) <= 100:
        swap = Swap(tuple(classes), int(maturity))
    else:
        raise refusal("--maturity", f"{maturity!r} is not 1 to 100 years, {' or '.join(Match)}")
    grid = [] if shares is None else [rate("--shares", s, 0, 1) for s in listed("--shares", shares)]
    shock = rate("--inflation-shock", inflation_shock, -0.05, 0.1)
    known = [str(one) for one in Comparison]
    wanted = [] if compare is None else known if compare == "all" else listed("--compare", compare)
    if strange := [name for name in wanted if name not in known]:
        raise refusal("--compare", unknown("comparison", strange[0], known))
    constant = None
    if constant_inflation is not None:
        if Comparison.INFLATION not in wanted:
            raise refusal("--constant-inflation", "needs --compare inflation")
        constant = rate("--constant-inflation", constant_inflation, -0.1, 0.2)

    settings = shared.parse_changes(changes)
    insurer = alm.load(portfolio, settings)
    others = {
        name: alm.load(portfolio, settings | own)
        for comparison in wanted
        for name, own in variants(insurer, Comparison(comparison), constant).items()
    }
    shared.check_strictly(strict, insurer, *others.values())
    with studying.running(out, threads, scheduler) as runner:
        result = linker_study(insurer, swap, grid, runner, inflation_shock=shock, variants=others)
    summary = as_text(result, linker_blocks(result, drawn=False))
    shared.deliver(
        result, summary, as_json, out, strict=strict, title="Linkers", blocks=linker_blocks
    )
