"""The web dashboard, the report and the command line."""
