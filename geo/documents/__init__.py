"""Documents to hand to someone else: the report, and the map to send."""
