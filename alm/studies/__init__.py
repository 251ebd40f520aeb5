"""Several valuations set against one another, on the same draws."""
