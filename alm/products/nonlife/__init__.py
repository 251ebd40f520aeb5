"""Non-life and non-SLT health lines."""
