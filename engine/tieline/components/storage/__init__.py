"""Storage, whose state of charge links the periods."""
