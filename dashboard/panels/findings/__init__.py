"""List, filter, explain, decide and compare the findings."""
