"""What a reader must know before accepting a result: its alerts, and the verdict that follows from them."""
