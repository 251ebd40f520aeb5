"""One-year capital: the value at risk of the balance sheet on real-world scenarios."""
