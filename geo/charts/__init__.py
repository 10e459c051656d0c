"""Charts, described once and drawn on the page and in the report."""
