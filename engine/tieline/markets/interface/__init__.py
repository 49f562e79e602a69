"""The interface market: DSOs cap day-ahead offers, so that real time costs less (Hermann and others)."""
