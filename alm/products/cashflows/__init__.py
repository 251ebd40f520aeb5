"""Any other liability, given as dated flows."""
