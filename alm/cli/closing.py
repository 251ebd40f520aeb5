"""The commands of a closing: the inputs, the models, the reserves and the balance sheet."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import alm
from alm.cli.shared import (
    AsJson,
    Changes,
    Out,
    PortfolioPath,
    Rules,
    Strict,
    Threads,
    deliver,
    pairs,
    show,
)

MethodName = Literal[
    "chain_ladder",
    "bornhuetter_ferguson",
    "cape_cod",
    "odp",
    "gamma",
    "glm",
    "lognormal",
    "bootstrap",
]


def init(
    example: Annotated[
        str, typer.Argument(metavar="EXAMPLE", help="life, pension, nonlife or composite.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    excel: Annotated[
        bool, typer.Option("--excel", help="Write it as one workbook, DIR/portfolio.xlsx.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Copy an example insurer, to run or to use as a template."""
    from alm.api import terminal

    show(terminal.init(example, folder, excel=excel), as_json, folder)


def import_(
    source: Annotated[
        Path, typer.Argument(metavar="SOURCE", help="The input folder of SimBEL or of OSEM.")
    ],
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="A new or empty folder.")
    ] = None,
    option: Annotated[Path | None, typer.Option("--out", metavar="DIR", help="The same.")] = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Convert another tool's inputs into a portfolio, and list what is not carried over."""
    from alm.api.terminal import misuse

    if (target := folder or option) is None or (folder and option):
        raise misuse("alm import", "needs one folder to write to: alm import SOURCE DIR")
    show(alm.convert(source, target, settings=pairs(changes)), as_json, target)


def check(
    portfolio: PortfolioPath,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
) -> None:
    """List every problem in the inputs, without running."""
    deliver(alm.check(portfolio, settings=pairs(changes), strict=strict), as_json, out)


def run(
    portfolio: PortfolioPath,
    trace: Annotated[
        int | None,
        typer.Option(metavar="N", help="Set out path N year by year; 0 is the deterministic one."),
    ] = None,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
) -> None:
    """Compute the Solvency II balance sheet, the SCR and the coverage ratio."""
    result = alm.run(
        portfolio, trace=trace, settings=pairs(changes), strict=strict, threads=threads
    )
    deliver(result, as_json, out)


def compare(
    first: Annotated[Path, typer.Argument(metavar="A", help="A portfolio or a saved result.")],
    second: Annotated[
        Path | None,
        typer.Argument(metavar="[B]", help="Another. Without it, A is valued under two rule sets."),
    ] = None,
    rules: Annotated[
        str | None,
        typer.Option(metavar="R,R", help="The rule sets of A and B; without B, 2015,2027."),
    ] = None,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
) -> None:
    """Set two balance sheets side by side, and explain the change step by step."""
    result = alm.compare(
        first, second, rules=rules, settings=pairs(changes), strict=strict, threads=threads
    )
    deliver(result, as_json, out)


def curve(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="An EIOPA workbook, or a table of spot or swap rates."),
    ],
    currency: Annotated[
        str | None, typer.Option(help="The column to read from a workbook. By default EUR.")
    ] = None,
    adjusted: Annotated[
        bool, typer.Option("--va", help="Add the workbook's volatility adjustment.")
    ] = False,
    shock: Annotated[
        Literal["up", "down"] | None, typer.Option(help="Apply the standard formula's shock.")
    ] = None,
    ufr: Annotated[str | None, typer.Option(metavar="X", help="Ultimate forward rate.")] = None,
    llp: Annotated[str | None, typer.Option(metavar="N", help="Last liquid point.")] = None,
    alpha: Annotated[str | None, typer.Option(metavar="X", help="Speed of convergence.")] = None,
    rules: Rules = None,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
) -> None:
    """Read, extrapolate or shock a curve. Any of --ufr, --llp and --alpha extrapolates it again."""
    result = alm.curve(
        file,
        currency=currency,
        va=adjusted,
        shock=shock,
        ufr=ufr,
        llp=llp,
        alpha=alpha,
        rules=rules,
        settings=pairs(changes),
        strict=strict,
    )
    deliver(result, as_json, out)


def aggregate(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="JSON, or a table of figure and value.")
    ],
    rules: Rules = None,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
) -> None:
    """From known figures, such as sub-module charges, compute those that follow."""
    result = alm.aggregate(file, rules=rules, settings=pairs(changes), strict=strict)
    deliver(result, as_json, out)


def calibrate(
    portfolio: PortfolioPath,
    real_world: Annotated[
        bool, typer.Option("--real-world", help="Estimate from real_world.history instead.")
    ] = False,
    longevity: Annotated[
        bool, typer.Option("--longevity", help="Fit Lee-Carter to longevity.history instead.")
    ] = False,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
) -> None:
    """Fit the models to the portfolio's quotes. --out writes parameters.toml."""
    result = alm.calibrate(
        portfolio,
        real_world=real_world,
        longevity=longevity,
        settings=pairs(changes),
        strict=strict,
    )
    deliver(result, as_json, out)


def scenarios(
    portfolio: PortfolioPath,
    export: Annotated[
        Literal["csv", "parquet"] | None, typer.Option(help="Write the paths too, under --out.")
    ] = None,
    shock: Annotated[
        Literal["up", "down"] | None, typer.Option(help="Start from the shocked curve.")
    ] = None,
    real_world: Annotated[
        bool, typer.Option("--real-world", help="Use the models of real_world, with risk premia.")
    ] = False,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
) -> None:
    """Generate or import the scenarios, test them, and export them. --out draws their fans."""
    from alm.api.terminal import misuse

    if export and out is None:
        raise misuse("--export", "needs --out DIR")
    result = alm.scenarios(
        portfolio,
        export=export,
        shock=shock,
        real_world=real_world,
        settings=pairs(changes),
        strict=strict,
    )
    deliver(result, as_json, out)


def reserve(
    triangle: Annotated[
        Path, typer.Argument(metavar="TRIANGLE", help="A CSV file or a workbook, wide or long.")
    ],
    method: Annotated[MethodName | None, typer.Option(help="By default, chain_ladder.")] = None,
    incremental: Annotated[
        bool, typer.Option("--incremental", help="The amounts are those of each period.")
    ] = False,
    cumulative: Annotated[
        bool, typer.Option("--cumulative", help="They are cumulative, even if most rows fall.")
    ] = False,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of amounts in a long file.")
    ] = None,
    company: Annotated[str | None, typer.Option(metavar="NAME", help="The one to read.")] = None,
    line: Annotated[str | None, typer.Option(metavar="NAME", help="The one to read.")] = None,
    development: Annotated[
        Literal["calendar", "lag", "years", "quarters", "months"] | None,
        typer.Option(help="What the development counts, if the file does not show it."),
    ] = None,
    changes: Changes = None,
    strict: Strict = False,
    as_json: AsJson = False,
    out: Out = None,
    threads: Threads = None,
) -> None:
    """Non-life claims reserves from a triangle. --out draws the residuals and the distribution."""
    result = alm.reserve(
        triangle,
        method=method,
        incremental=incremental,
        cumulative=cumulative,
        column=column,
        company=company,
        line=line,
        development=development,
        settings=pairs(changes),
        strict=strict,
        threads=threads,
    )
    deliver(result, as_json, out)
