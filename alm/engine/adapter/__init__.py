"""From a portfolio to the kernel's arrays, and back. No other code knows both."""
