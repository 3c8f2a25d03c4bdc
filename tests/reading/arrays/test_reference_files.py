"""Other people's files, through `autoten inspect`."""

import json

import numpy as np
import pytest

from autoten_core.reading import load
from dashboard.cli import execute
from tests.reading.arrays.writers import dense

AMINO = {"shape": [5, 201, 61], "sum": 6_896_373.007}
SPTENSOR = {"shape": [5, 4, 3], "nonzeros": 18, "sum": 171}
ANSWERS = {
    "real/amino.mat": AMINO,
    "real/dorrit.mat": {"shape": [23, 432, 18]},
    "real/dorrit.mat --variable EEM.data": {"shape": [27, 551, 24], "missing": 2848},
    "real/eem_slices": {"shape": [7, 104, 46]},
    "real/reality_mining_1392.tns": {"shape": [96, 96, 1392], "nonzeros": 84_362, "sum": 84_362},
    "real/nyc_taxi.mat": {"shape": [30, 30, 1464], "sum": 10_803_343},
    "formats/sptensor.tns": SPTENSOR,
    "formats/sptensor_0_based.tns": SPTENSOR,
    "formats/tensor.tns": {"shape": [3, 3, 3], "sum": 378},
    "formats/small.tns": {"shape": [2, 3, 2], "sum": 21},
    "formats/small4.tns": {"shape": [2, 2, 3, 3], "sum": 25},
    "formats/med.tns": {"shape": [2425, 10_816, 29_567], "sum": 376_882},
    "formats/small4_zeroidx.tns": {"shape": [2, 2, 3, 3], "nonzeros": 8, "sum": 25},
    "formats/two_line_header.tns": {"shape": [3, 3, 3], "nonzeros": 8},
    "formats/amino_sparse.txt": AMINO,
    "formats/amino_tensor_object.mat": AMINO,
    "formats/v73_tensor_object.mat": {"shape": [7, 10, 10], "sum": 1_671_455.672},
}


CASES = {
    "shimadzu_stacked_scans": ((3, 12, 5), 1805.935, 0),
    "eem_zero_in_corner_drifting_axis": ((3, 12, 5), 1540.05, 0),
    "eem_zero_in_corner_one_scan_shorter": ((3, 12, 5), 1467.46, 10),
    "aqualog_rows_under_header": ((3, 12, 5), 1721.097, 0),
    "cary_paired_columns": ((3, 12, 5), 1464.3761, 0),
    "slices_with_shifted_axis": ((3, 12, 5), 1361.71, 0),
    "one_slice_transposed": ((3, 12, 5), 1181.84, 0),
    "matrix_market_slices": ((3, 6, 5), 65, 0),
    "matlab_cell_of_matrices.mat": ((3, 12, 5), 1882.37, 0),
    "matlab_unfolded_matrix.mat": ((4, 12, 5), 1927.67, 0),
    "netcdf_valid_range.nc": ((4, 5, 6), 1325.5, 9),
    "netcdf_valid_min.nc": ((4, 5, 6), 1325.5, 9),
    "netcdf3_default_fill_int16.nc": ((4, 5, 6), 4172, 30),
    "r_array_with_dimnames.rds": ((6, 4, 5), 1237.8, 1),
    "r_data_frame.rda": ((5, 3, 6), 995.03, 2),
    "stata_value_labels.dta": ((5, 3, 6), 995.03, 2),
    "spss_value_labels.sav": ((5, 3, 6), 995.03, 2),
    "biom_with_sample_metadata.biom": ((6, 4, 5), 2166, 0),
}


@pytest.mark.parametrize("name", CASES)
def test_an_awkward_file_is_read_without_options(name, reference):
    tensor, (shape, total, missing) = load(reference / "solved" / name), CASES[name]
    assert (tensor.shape, tensor.missing.shape[1]) == (shape, missing)
    assert tensor.values.sum() == pytest.approx(total, abs=5e-4)
    if total == 995.03:
        assert tensor.modes[1].names() == ["barley", "oats", "rye"]
    if "." not in name and shape == (3, 12, 5):
        samples, emission, excitation = tensor.modes
        assert samples.names() == ["brook", "marsh", "pond"]
        assert emission.positions[0].round() == 300
        assert "shimadzu" in name or sorted(excitation.positions) == [250, 260, 270, 280, 290]


def inspect(reference, words):
    name, *flags = words.split()
    return execute(["inspect", str(reference / name), *flags, "--json"])


@pytest.mark.parametrize("words", ANSWERS)
def test_a_file_gives_its_known_answer(words, reference, capsys):
    assert inspect(reference, words) == 0
    answer = json.loads(capsys.readouterr().out)
    for key, expected in ANSWERS[words].items():
        assert answer[key] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("matrix.tns", "holds a matrix"),
        ("ktensor.tns", "holds a ktensor"),
        ("invalid_dims.tns", "sizes of 2 modes"),
        ("invalid_type.tns", "'list'"),
    ],
)
def test_a_file_that_is_no_tensor_is_refused(name, cause, reference, capsys):
    assert inspect(reference, f"formats/{name}") == 2
    assert cause in " ".join(capsys.readouterr().err.split())


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("formats/sptensor.tns", "formats/sptensor_0_based.tns"),
        ("formats/small4.tns", "formats/small4_zeroidx.tns"),
        ("real/amino.mat", "formats/amino_sparse.txt"),
        ("real/amino.mat", "formats/amino_tensor_object.mat"),
    ],
)
def test_twins_agree_cell_by_cell(first, second, reference):
    np.testing.assert_allclose(dense(load(reference / first)), dense(load(reference / second)))


def test_dense_text_runs_through_its_first_index_fastest(reference):
    assert load(reference / "formats/tensor.tns").values[1, 0, 0] == 2


def test_spectra_get_their_wavelengths(reference):
    amino = load(reference / "real/amino.mat")
    assert "(881)" in amino.summary()["notes"][-1]
    assert [mode.positions[[0, -1]].tolist() for mode in amino.modes[1:]] == [
        [250, 450],
        [240, 300],
    ]
    for name in ("dorrit.mat", "eem_slices"):
        kinds = [mode.kind for mode in load(reference / "real" / name).modes]
        assert kinds == ["category", "number", "number"]


def test_people_get_their_names(reference):
    people = {"sender": reference / "real/enron_people.csv"}
    tensor = load(
        reference / "real/enron_events.csv", modes="sender,recipient,topic", labels=people
    )
    names = tensor.modes[0].names()
    assert {"Sally Beck", "Susan Scott (susan.scott)"} <= set(names)
    assert len(set(names)) == 181
    assert not any(name.startswith("NA") for name in names)


@pytest.mark.parametrize("columns", ["3,5,1", "4,6,1"])
def test_airports_get_their_places_by_code_or_by_number(columns, reference):
    airports = {1: reference / "real/airports.dat"}
    mode = load(reference / "real/routes.dat", modes=columns, labels=airports).modes[0]
    nadi = mode.names().index("Nadi International Airport")
    assert mode.positions[nadi].round(1).tolist() == [-17.8, 177.4]
    assert np.isfinite(mode.positions).mean() > 0.9
