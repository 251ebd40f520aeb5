"""The summary of `alm aggregate`."""

from alm.model.result import Result


def aggregation_summary(result: Result) -> str:
    def line(name: str, value: float) -> str:
        shown = f"{value:z.1%}" if name.startswith(("coverage.", "tax.rate")) else f"{value:z,.2f}"
        return f"  {name:<48}{shown:>20}"

    given = set(result.run["given"])
    lines = [line(name, value) for name, value in result.figures.items() if name in given]
    computed = [line(name, value) for name, value in result.figures.items() if name not in given]
    title = f"Computed under the {result.run['rules']} rules"
    return "\n".join(["Given", *lines, "", title, *(computed or ["  Nothing more follows."])])
