"""The selected station's panel, form and tools, and the table of stations."""
