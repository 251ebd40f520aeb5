"""The liabilities: one folder for each product, and what several of them share."""
