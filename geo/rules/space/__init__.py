"""What the rules for satellites share: systems, their sums over time, and pfd masks."""
