import pandas as pd
import pytest

from autoten_core.figures.misses import entries_figure
from autoten_core.wording.labels import contrast


@pytest.mark.parametrize(
    ("observed", "modelled", "words"),
    [
        (1230, 9.334, ("1,230", "9.33")),
        (1, 4e-9, ("1", "almost nothing")),
        (0, 2e-9, ("0", "2e-09")),
        (1000.25, 1000.125, ("1,000.25", "1,000.125")),
    ],
)
def test_observed_and_modelled_read_differently(observed, modelled, words):
    assert contrast(observed, modelled) == words


def test_of_two_points_in_one_place_only_one_is_named_and_as_literal_text():
    table = pd.DataFrame(
        {"label": ["<b>", "twin", "far"], "leverage": [1, 0.99, 0], "misfit": [0.4, 0.4, 0.2]}
    )
    figure = entries_figure(table.assign(data=0.1), [], "#2F7FD1")
    assert [note.text for note in figure.layout.annotations] == ["&lt;b&gt;", "far"]
