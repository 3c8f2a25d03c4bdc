"""When data is too large to search as a whole, or to hold as a whole. Light enough for the page."""

from autoten_core.data.tensor import Tensor
from autoten_core.models import tuning
from autoten_core.models.methods import method_loss
from autoten_core.models.settings import Settings
from autoten_core.validation import bayesian_limit

# Above this many non-zeros a sweep keeps only shards. The Bayesian fit needs the whole tensor.
SHARDED_FROM = bayesian_limit.MAX_CELLS


def sample_size(shape: tuple[int, ...]) -> int:
    """The non-zeros in a sample. A sparse tensor with twice as many is searched in one."""
    return max(tuning.FOLD_CELLS // 3, tuning.SAMPLE_PER_ENTRY * sum(shape))


def is_sharded(tensor: Tensor, settings: Settings, primary: str) -> bool:
    """Whether a sweep holds this tensor as shards alone, which a cluster shares out."""
    if tensor.coords is None or settings.plain or len(tensor.values) <= SHARDED_FROM:
        return False
    compact_shape = tuple(map(len, tensor.occupied))
    is_sampled = len(tensor.values) >= 2 * sample_size(compact_shape)
    return is_sampled and tensor.density < method_loss(primary).dense_from
