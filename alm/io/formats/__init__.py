"""The tables and files of the trade: curves, quotes, asset lists, triangles, scenarios."""
