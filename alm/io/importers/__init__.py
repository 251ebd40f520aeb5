"""Converting the inputs of other ALM tools into a portfolio."""
