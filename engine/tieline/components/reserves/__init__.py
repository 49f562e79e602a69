"""Reserve requirements and offers, co-optimised with energy."""
