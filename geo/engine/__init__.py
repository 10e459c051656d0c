"""Applies the rules to a study. It knows no Recommendation by name."""
