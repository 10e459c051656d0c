"""The web server round the pages: who may reach it, and what else it serves."""
