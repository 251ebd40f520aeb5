"""Looking ahead on real-world paths: dynamic financial analysis, and the ORSA."""
