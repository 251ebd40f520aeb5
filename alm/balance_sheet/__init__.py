"""The shocked runs, the risk margin and own funds."""
