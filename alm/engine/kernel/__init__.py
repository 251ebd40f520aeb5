"""The compiled year, step by step. Start with `year`."""
