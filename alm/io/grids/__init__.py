"""From bytes, or a data frame, to rows and columns of cells."""
