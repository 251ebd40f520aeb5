"""One function for each command, and the portfolio and the result that they exchange."""
