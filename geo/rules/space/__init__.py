"""Code shared by the rules for satellites: systems, their aggregate interference over time, and pfd masks."""
