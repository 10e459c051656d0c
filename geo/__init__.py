"""Standoff's library."""
