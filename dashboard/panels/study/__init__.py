"""The study as a whole: the toolbar, the list of studies, and the settings."""
