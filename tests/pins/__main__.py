"""`python -m tests.pins [PATTERN ...]` writes again the pins that moved, such as `life/*`."""

import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

from tests.pins import numbers
from tests.pins.commands import PINNED


def pin_again(pinned):
    with tempfile.TemporaryDirectory() as scratch:
        found = numbers.numbers_of(pinned.result(Path(scratch)))
    try:
        before = numbers.read(pinned)
    except FileNotFoundError:
        before = {}
    # A pin left near the end of its tolerance would fail on the next processor.
    moved = numbers.moved(before, found, pinned.tolerance, share=0.1)
    if moved:  # the others keep their last digits, so that the difference shows only what moved
        kept = {name: before.get(name, value) for name, value in found.items()}
        numbers.write(pinned, kept | {name: found[name] for name in moved if name in found})
    return f"{pinned.label}: {len(moved)} of {len(found)} moved"


if __name__ == "__main__":
    patterns = sys.argv[1:] or ["*"]
    first, *others = [one for one in PINNED if any(fnmatch(one.label, p) for p in patterns)]
    print(pin_again(first))
    with ProcessPoolExecutor(min(4, os.cpu_count() or 1)) as pool:
        for line in pool.map(pin_again, others):
            print(line, flush=True)
