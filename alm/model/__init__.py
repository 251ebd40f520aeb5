"""Plain records, and the interfaces of products, regimes and instruments."""
