"""The dialogs that import stations and export results."""
