"""Asset allocations: those that the user lists, the best one, and the frontier."""
