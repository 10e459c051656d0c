"""Findings as rows and geometries, ready to be shown or written."""
