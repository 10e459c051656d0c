"""The last stage of an import: make stations from a table by following a plan. Nothing here guesses."""
