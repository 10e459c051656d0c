"""The first stage of an import: bytes to a table, a module for each format."""
