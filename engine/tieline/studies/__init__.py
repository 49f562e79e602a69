"""Studies: many runs, whose results go to Parquet as they finish."""
