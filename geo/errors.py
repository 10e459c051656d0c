"""The one exception that a user's mistake raises."""


class InputError(ValueError):
    """Bad input. The message is plain text, fit to show as it is: it names the file, row and cause."""
