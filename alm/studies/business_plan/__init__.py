"""The business plan on real-world paths: dynamic financial analysis, and the ORSA."""
