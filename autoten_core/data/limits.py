"""How large an input may be. Each limit is checked before the memory is allocated."""

from autoten_core.data.errors import InputError

GIB = 2**30

MAX_FILE_BYTES = 32 * GIB
MAX_UNPACKED_BYTES = 32 * GIB
MAX_MODES = 8
MAX_MODE_LENGTH = 50_000_000
MAX_DENSE_CELLS = 1_000_000_000
MAX_MARKED_CELLS = 100_000_000
MAX_RANK = 200
MAX_CORE_CELLS = 20_000_000
# An array with fewer non-zeros than this share is quicker on the sparse kernels.
DENSE_FROM = 0.1


def require_at_most(figure: int, limit: int, what: str, remedy: str) -> None:
    """Refuse a figure past its limit, giving both."""
    if figure > limit:
        raise InputError(f"{what} is {figure:,}, above the limit of {limit:,}; {remedy}.")


def check_shape(shape: tuple[int, ...]) -> None:
    """Refuse a shape that cannot be analysed."""
    text = " × ".join(f"{size:,}" for size in shape) or "a single number"
    if len(shape) < 3:
        raise InputError(
            f"The data has fewer than three modes ({text}); give an array of three or more "
            "dimensions, or three or more columns of a table."
        )
    require_at_most(len(shape), MAX_MODES, "The number of modes", "use fewer columns as modes")
    if min(shape) < 1:
        raise InputError(f"The data is empty ({text}); give at least one entry in every mode.")
    require_at_most(
        max(shape), MAX_MODE_LENGTH, "The longest mode", "use coarser bins or renumber its entries"
    )


def highest_rank(n_modes: int) -> int:
    """The largest rank whose CORCONDIA core, of rank ** modes cells, stays within its limit."""
    return min(MAX_RANK, int(MAX_CORE_CELLS ** (1 / n_modes)))


def check_rank(rank: int, n_modes: int, lowest: int = 1) -> None:
    """Refuse a rank that is not a whole number within the range for this many modes."""
    highest = highest_rank(n_modes)
    if isinstance(rank, bool) or not hasattr(rank, "__index__") or not lowest <= rank <= highest:
        raise InputError(
            f"A rank of {rank} is not possible; with {n_modes} modes, choose a whole number "
            f"from {lowest} to the limit of {highest}."
        )
