"""Readers and writers for the files that analysts exchange."""
