"""Timing a whole command as a user meets it, start-up and reading included."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

EXAMPLES = Path(__file__).parents[1] / "portfolios"


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float
    figures: dict[str, float]
    errors: dict[str, float]


def timed_command(command: str, portfolio: Path, *settings: str, quiet: bool = False) -> Timing:
    options = [word for setting in settings for word in ("--set", setting)]
    words = [sys.executable, "-m", "alm", command, str(portfolio), *options, "--json"]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as messages:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=output, stderr=messages)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        output.seek(0), messages.seek(0)
        if status:
            raise RuntimeError(messages.read().decode())
        result = json.load(output)
    cpu, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    if not quiet:
        name = " ".join([command, portfolio.name, *settings])
        print(f"{name:<76}{seconds:6.1f} s,{cpu:6.1f} s of CPU,{megabytes:6.0f} MB", flush=True)
    return Timing(seconds, cpu, megabytes, result["figures"], result["standard_errors"])
