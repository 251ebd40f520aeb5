"""The best estimate, its checks and its standard errors."""
