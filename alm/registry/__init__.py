"""The lists of products, regimes and instruments, and what is assembled from them."""
