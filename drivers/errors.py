"""The one exception that drivers raise on purpose."""


class DriverError(ValueError):
    """A file or link address that cannot be used. The message names it and the cause."""
