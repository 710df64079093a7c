"""Errors that reach the user as a message, not as a traceback."""


class InputError(ValueError):
    """Bad input, exit status 2. The message names the file, the place and the cause."""


class RunError(RuntimeError):
    """A run that failed or an order that was refused, exit status 1."""
