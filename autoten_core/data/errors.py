"""The one exception that users are meant to see."""

from autoten_core.data.notes import Note, Remedy


class InputError(ValueError):
    """Bad data or a bad setting. The message names the cause and the remedy.

    Parameters
    ----------
    cause : str
        What is wrong. Without `remedies`, a whole sentence that also says what to do.
    *remedies : Remedy
        What to do, each with the options that do it. They are kept in `note`.

    Examples
    --------
    >>> import autoten_core as at
    >>> try:
    ...     at.as_tensor([1, 2, 3])
    ... except at.InputError as error:
    ...     print(str(error)[:35])
    The data has fewer than three modes
    """

    def __init__(self, cause: object = "", *remedies: Remedy) -> None:
        self.note = cause if isinstance(cause, Note) else Note(str(cause), *remedies)
        super().__init__(self.note)


class DiskFullError(InputError):
    """Shown like bad input, but no fault of the input: the command line exits with 1."""
