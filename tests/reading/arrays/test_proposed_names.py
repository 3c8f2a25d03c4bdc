"""The names that the page proposes for a folder of matrices."""

import numpy as np
import pytest

from autoten_core import load
from autoten_core.inference.names import proposed_names
from autoten_core.loading.recipe import Recipe
from autoten_core.reading.slices import corner_names
from tests import raw_data


def names_for(stack, folder):
    paths = [folder / f"lake {n}.csv" for n in range(3)]
    for path, matrix in zip(paths, stack, strict=False):
        matrix.to_pandas().rename_axis(index=None).to_csv(path)
    return proposed_names(load(folder), corner_names(paths, Recipe()))


@pytest.mark.parametrize(
    ("order", "names"),
    [
        (("row", "column"), ("emission", "excitation")),
        (("column", "row"), ("excitation", "emission")),
    ],
)
def test_fluorescence_is_named_either_way_round(order, names, tmp_path):
    spectra = raw_data.spectra(4, 2).transpose("sample", *order)
    assert names_for(spectra, tmp_path) == ("sample", *names)


def test_other_numbers_of_that_size_are_not_taken_for_wavelengths(tmp_path):
    grid = raw_data.spectra(4, 2)
    noise = grid.copy(data=np.random.default_rng(0).random(grid.shape))
    assert names_for(noise, tmp_path) == ("", "", "")
