"""Timings, as ratios measured side by side. Run a module with `python -m benchmarks.NAME`."""
