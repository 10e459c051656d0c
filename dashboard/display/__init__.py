"""Words, symbols and small widgets that the pages and the report share."""
