"""solve reads tables and graphs as pandas, pyarrow, NumPy and SciPy write them."""
