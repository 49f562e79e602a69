"""Unit commitment, and four rules for pricing a schedule."""
