"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Bad data or a bad setting. The message names the cause and the remedy."""
