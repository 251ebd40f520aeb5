"""The best estimate, the shocked runs and the Solvency II balance sheet."""
