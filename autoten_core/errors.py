"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Bad data or a bad setting. The message names the cause and the remedy."""


class DiskFullError(InputError):
    """Shown like bad input, but no fault of the input: the command line exits with 1."""
