"""Results: their tables, settlement, explanation and verification."""
