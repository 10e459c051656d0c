"""Analyses for a review: countries, other sites and channels, terrain, changes since a baseline, and verification."""
