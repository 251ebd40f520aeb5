"""One path, year by year, from each opening balance to the closing one."""
