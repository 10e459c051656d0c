"""The second stage of an import: a table to stations."""
