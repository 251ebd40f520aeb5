"""The studies on `portfolios/life`, with their start-up, once the engine is compiled."""

from benchmarks.commands import EXAMPLES, compile_engine, shown

COMMANDS = (
    "run",
    "linkers --shares 0:0.2:0.02 --inflation-shock 0",
    "linkers --shares 0:0.2:0.02",
    "allocate",
    "sensitivity",
)


def main() -> None:
    compile_engine()
    for command in COMMANDS:
        shown(command, EXAMPLES / "life")


if __name__ == "__main__":
    main()
