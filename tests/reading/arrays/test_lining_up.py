"""Slices as instruments export them, and axes that differ from one slice to the next."""

import os
import re

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from autoten_core.data.errors import InputError
from autoten_core.reading import load, replay
from tests.reading.arrays.exports import LAYOUTS, LOG, MATRICES, SETTINGS, text
from tests.reading.arrays.writers import dense

EMISSION, EXCITATION = np.arange(300, 380, 10.0), np.arange(250, 300, 10.0)
VALUES = np.random.default_rng(0).random((3, 8, 5)).round(3)


def folder_of(folder, texts):
    for number, content in enumerate(texts, start=1):
        (folder / f"day{number}.txt").write_text(content, newline="")
    return folder


def spectra(folder, layout="empty corner", rows=(EMISSION,) * 3, values=VALUES):
    parts = (
        LAYOUTS[layout](axis, EXCITATION, matrix[: len(axis)].astype(str))
        for axis, matrix in zip(rows, values, strict=True)
    )
    return folder_of(folder, [text(head + body) for head, body in parts])


def random_export(draw, layout, folder):
    """Writes the files, and gives the tensor and the two axes that they hold."""

    def pick(*options):
        return options[draw.integers(len(options))]

    shape = draw.integers([2, 6, 4], [12, 30, 12])
    values = (draw.normal(1, 1, shape) * pick(1, 1e4)).round(4)
    step = pick(0.5, 2, 2.33, 10)
    rows = (pick(250, 301.5) + step * np.arange(shape[1])).round(3)
    columns = (240 + 5.0 * np.arange(shape[2]))[:: pick(1, -1)]
    delimiter, end, mark = pick(",", "\t", ";"), pick("\n", "\r\n"), pick("", "NA", "NaN", "-")
    above, below = pick([], SETTINGS, [["# exported on Monday"]]), pick([], LOG, [["End"]])
    under = pick([], [["nm"], ["Normalized by 1.000"]], [["nm", *["a.u."] * shape[2]]])
    comma = delimiter == ";" and pick(True, False)
    values[draw.random(shape) < pick(0, 0.05)] = np.nan
    texts = []
    for number, matrix in enumerate(values):
        down, across, change = rows, columns, pick(*range(6)) if number == shape[0] - 1 else 0
        if change == 1:
            down = rows + step * draw.uniform(-0.3, 0.3)
        elif change == 2:
            matrix[-2:] = np.nan
            down, matrix = rows[:-2], matrix[:-2]
        elif change == 3:
            down, matrix = rows[::-1], matrix[::-1]
        elif change == 4 and layout in MATRICES and shape[0] > 2:
            down, across, matrix = columns, rows, matrix.T
        cells = np.where(np.isnan(matrix), mark, matrix.astype(str))
        head, body = LAYOUTS[layout](down, across, cells)
        lines = head + under * (layout in MATRICES) + body
        if comma:
            lines = [[cell.replace(".", ",") for cell in line] for line in lines]
        texts.append(text(above + lines + below, delimiter, end))
    folder_of(folder, texts)
    return values, rows, columns


@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_exports_are_read_back(layout, tmp_path):
    for seed in range(int(os.environ.get("AUTOTEN_TEST_SEEDS", 6))):
        (folder := tmp_path / f"seed{seed}").mkdir()
        draw = np.random.default_rng([seed, list(LAYOUTS).index(layout)])
        values, rows, columns = random_export(draw, layout, folder)
        tensor = load(folder)
        np.testing.assert_array_equal(dense(tensor), values, f"{folder}")
        assert tensor.modes[0].names() == [f"day{n + 1}" for n in range(len(values))]
        np.testing.assert_allclose(tensor.modes[1].positions, rows)
        if layout != "stacked":
            np.testing.assert_allclose(tensor.modes[2].positions, columns)


@pytest.mark.parametrize("header", ["# 0 250 260 270", "# 250 260 270", "#em 250 260 270"])
def test_a_header_that_numpy_wrote_as_a_comment(header, tmp_path):
    body = "300  1 5 2\n310  7 2 4\n320  3 3 9\n"
    tensor = load(folder_of(tmp_path, [f"# scan of the day\n{header}\n{body}"] * 2))
    assert tensor.values[1].tolist() == [[1, 5, 2], [7, 2, 4], [3, 3, 9]]
    assert tensor.modes[2].positions.tolist() == [250, 260, 270]


@pytest.mark.parametrize(
    "content",
    [
        "site,Na,K,temp\n,mg/l,mg/l,C\nx,1,5,2\ny,7,2,4\nSource: the lab\n",
        "Water in May\nsite,Na,K,temp\nunit,mg/l,µg/l,C\nx,1,5,2\ny,7,2,4\nChecked by:,AB\n",
        ",,Water in May\n,site,Na,K,temp\nredone,x,1,5,2\n,y,7,2,4\n,z,,,\n,w,NA,NA,NA\n",
        "# made by hand\n#site,Na,K,temp\nx,1,5,2\ny,7,2,4\n",
    ],
)
def test_named_rows_and_columns_among_remarks(content, tmp_path):
    tensor = load(folder_of(tmp_path, [content.replace("redone", "")] * 2))
    assert tensor.values[0, :2].tolist() == [[1, 5, 2], [7, 2, 4]]
    assert tensor.modes[1].names()[:2] == ["x", "y"]
    assert tensor.modes[2].names() == ["Na", "K", "temp"]
    assert any("left out, such as" in note for note in tensor.notes)


@pytest.mark.parametrize(
    ("corner", "rows", "columns"),
    [
        ("", "a: b: c: d:", "2010 2011 2012"),
        ("0", "#1 #2 #3 #4", "#1 #2 #3"),
        ("n", "a b c d", "x y z"),
    ],
)
def test_no_row_of_a_table_full_of_gaps_is_taken_for_a_remark(corner, rows, columns, tmp_path):
    values = np.where(np.eye(4, 3)[[1, 0, 2, 3]], 5.0, np.nan)
    cells = np.where(np.isnan(values), "", "5")
    body = [[name, *line] for name, line in zip(rows.split(), cells, strict=True)]
    tensor = load(folder_of(tmp_path, [text([[corner, *columns.split()], *body])] * 2))
    np.testing.assert_array_equal(dense(tensor)[0], values)


def test_comments_in_the_margins_are_left_out(tmp_path):
    lines = [",,nm,250,260", ",,300,1,5,again", "odd,,310,7,2", ",see,320,3,3", ",,330,4,1"]
    tensor = load(folder_of(tmp_path, ["\n".join(lines) + "\n"] * 2))
    assert tensor.values[0].tolist() == [[1, 5], [7, 2], [3, 3], [4, 1]]


def test_a_named_row_among_numbered_ones_is_data(tmp_path):
    content = "dose,a,b,c\ncontrol,1,2,3\n1,5,1,2\n2,4,4,1\n5,9,2,6\nblank,0,0,1\n"
    tensor = load(folder_of(tmp_path, [content] * 2))
    assert tensor.modes[1].names() == ["control", "1", "2", "5", "blank"]


@pytest.mark.parametrize("layout", ["empty corner", "pairs named by sample", "stacked"])
@pytest.mark.parametrize("row", [0, 3, -1])
def test_a_word_among_the_numbers_is_refused(layout, row, tmp_path):
    values = VALUES.astype(object)
    values[1, row, 2] = "OVER"
    with pytest.raises(InputError, match="day2 holds 'OVER'"):
        load(spectra(tmp_path, layout, values=values))


def test_smooth_data_without_labels_loses_no_row(tmp_path):
    values = np.add.outer(np.arange(3) * 0.1, np.add.outer(np.arange(8.0), np.arange(5.0)))
    tensor = load(folder_of(tmp_path, [text(matrix.astype(str)) for matrix in values]))
    np.testing.assert_array_equal(tensor.values, values)


def test_a_first_row_of_running_totals_is_no_header(tmp_path):
    texts = ["a,1,2,7,9\nb,2,5,6,8\n", "a,2,3,7,15\nb,1,4,5,9\n"]
    assert load(folder_of(tmp_path, texts)).values[1].tolist() == [[2, 3, 7, 15], [1, 4, 5, 9]]


def test_two_years_beside_a_zero_are_headings(tmp_path):
    tensor = load(
        folder_of(tmp_path, ["0,2010,2011\na,1,2\nb,3,4\n", "0,2010,2011\na,5,1\nb,2,2\n"])
    )
    assert tensor.modes[2].names() == ["2010", "2011"]


@pytest.mark.parametrize("shape", [(2, 4), (4, 2), (2, 3)])
@pytest.mark.parametrize("layout", [name for name in LAYOUTS if "stacked" not in name])
def test_an_axis_of_two_points_is_no_data_even_if_one_slice_reverses_it(layout, shape, tmp_path):
    rows, columns, values = EMISSION[: shape[0]], EXCITATION[: shape[1]], VALUES[:, : shape[0]]
    values = values[..., : shape[1]]
    parts = (
        LAYOUTS[layout](rows[::way], columns, matrix[::way].astype(str))
        for matrix, way in zip(values, (1, 1, -1), strict=True)
    )
    tensor = load(folder_of(tmp_path, [text(head + body) for head, body in parts]))
    np.testing.assert_array_equal(tensor.values, values)


def test_a_first_column_that_repeats_but_is_read_as_data_gets_a_warning(tmp_path):
    texts = [text(np.column_stack([[7, 2], matrix[:2]]).astype(str)) for matrix in VALUES]
    tensor = load(folder_of(tmp_path, texts))
    assert tensor.shape == (3, 2, 6)
    assert [note.warning for note in tensor.notes if "first column" in note] == [True]


def test_links_with_an_empty_diagonal_have_no_labels_and_no_warning(tmp_path):
    values = np.where(np.eye(3), np.nan, VALUES[:, :3, :3])
    tensor = load(folder_of(tmp_path, [text(matrix.astype(str)) for matrix in values]))
    np.testing.assert_array_equal(dense(tensor), values)
    assert not tensor.notes


def test_a_drift_is_lined_up_with_a_note(tmp_path):
    tensor = load(spectra(tmp_path, rows=[EMISSION * 1.003, EMISSION, EMISSION]))
    np.testing.assert_array_equal(tensor.values, VALUES)
    np.testing.assert_array_equal(tensor.modes[1].positions, EMISSION)
    assert re.search(r"rows of day1 lie up to 1\.11 off", tensor.notes[0])


def test_shifted_slices_that_reach_further_extend_one_axis(tmp_path):
    tensor = load(spectra(tmp_path, rows=[EMISSION[:6], EMISSION + 0.2, EMISSION - 0.1]))
    np.testing.assert_array_equal(tensor.modes[1].positions, EMISSION)
    np.testing.assert_array_equal(tensor.values[1:], VALUES[1:])


def test_another_day_is_not_a_shift(tmp_path):
    days = np.array([0, 7, 14, 21.0])
    tensor = load(spectra(tmp_path, rows=[days, days, np.array([0, 7, 15, 21.0])]))
    assert tensor.modes[1].names() == ["0", "7", "14", "15", "21"]


@pytest.mark.parametrize("layout", ["empty corner", "zero in the corner", "word in the corner"])
def test_half_a_step_is_too_far_to_line_up(layout, tmp_path):
    with pytest.raises(InputError, match=r"day3 .* shifted by 5, .* steps of 10; interpolate"):
        load(spectra(tmp_path, layout, [EMISSION, EMISSION, EMISSION + 5]))


def test_the_slice_that_differs_is_the_one_turned(tmp_path):
    usual, turned = ",a,b,c\nx,1,2,3\ny,4,5,6\n", ",x,y\na,1,4\nb,2,5\nc,3,6\n"
    tensor = load(folder_of(tmp_path, [turned, usual, usual]))
    assert tensor.values.tolist() == [[[1, 2, 3], [4, 5, 6]]] * 3
    assert "rows of day1 match" in tensor.notes[0]


def test_senders_and_receivers_are_never_swapped(tmp_path):
    texts = [
        ",1,2,3\n1,0,1,2\n2,3,0,4\n3,5,6,0\n4,7,8,9\n",
        ",1,2,3,4\n1,0,1,2,3\n2,4,0,5,6\n3,7,8,0,9\n",
    ]
    assert load(folder_of(tmp_path, texts)).values[1, 0].tolist() == [0, 1, 2, 3]


def test_scans_that_start_after_their_excitation(tmp_path):
    content = "s_EX_290,,s_EX_300,\nnm,I,nm,I\n300,1,310,5\n310,2,320,6\n320,3,330,7\n330,4,,\n"
    tensor = load(folder_of(tmp_path, [content] * 2))
    np.testing.assert_array_equal(dense(tensor)[0], [[1, np.nan], [2, 5], [3, 6], [4, 7]])


@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_matrix_market_slices_stay_sparse(form, symmetry, tmp_path):
    values = np.random.default_rng(0).poisson(0.4, (3, 4, 4))
    values += values.transpose(0, 2, 1)
    for name, matrix in zip(["t1", "t2", "t10"], values, strict=True):
        scipy.io.mmwrite(tmp_path / f"{name}.mtx", form(matrix), "counts", symmetry=symmetry)
    (tmp_path / "genes.tsv").write_text("a\nb\nc\nd\n")
    tensor = load(tmp_path)
    np.testing.assert_array_equal(dense(tensor), values)
    assert tensor.coords is not None
    assert tensor.modes[0].names() == ["t1", "t2", "t10"]
    assert "genes.tsv" in tensor.notes[0]


@pytest.mark.parametrize(
    ("second", "message"),
    [("3 2 1\n1 1 4\n", "day2 is 3 × 2 but day1 is 2 × 2"), ("2 2 2\n1 1 4\n", "cut off")],
)
def test_matrix_market_slices_that_do_not_stack(second, message, tmp_path):
    banner = "%%MatrixMarket matrix coordinate integer general\n"
    with pytest.raises(InputError, match=message):
        load(folder_of(tmp_path, [banner + "2 2 1\n1 1 4\n", banner + second]))


@pytest.mark.parametrize("layout", ["zero in the corner", "pairs named by sample"])
def test_one_new_slice_is_read_as_the_first_ones_were(layout, tmp_path):
    first = load(spectra(tmp_path, layout))
    new = replay(first.steps, tmp_path / "day2.txt", new="slice")
    np.testing.assert_array_equal(new.values, VALUES[1:2])
