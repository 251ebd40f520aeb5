"""The projection of docs/projection.md in plain NumPy, sharing no code with the compiled engine.

Arrays run over paths first, then over lines or model points. Results carry the names of the
engine's ledger. `tests.proofs.plain.projection.best_estimates` is the entry point.
"""
