import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from autoten_core.data.errors import InputError
from autoten_core.reading import load
from autoten_core.reading.slices import looks_like_slices, read_slices
from tests.reading.arrays.writers import ARRAY, dense

VALUES = ARRAY + 0.25
NAMES = ["run1", "run2", "run10"]
FRAMES = [pd.DataFrame(matrix, [290, 294, 298, 302], list("abcde")) for matrix in VALUES]


def saved(folder, texts):
    folder.mkdir(exist_ok=True)
    for name, text in zip(NAMES, texts, strict=False):
        (folder / f"{name}.csv").write_text(text)
    return [folder / f"{name}.csv" for name in NAMES[: len(texts)]]


def workbook(path):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame(["Measured in May"]).to_excel(book, sheet_name="About", index=False)
        for name, frame in zip(NAMES, FRAMES, strict=True):
            frame.to_excel(book, sheet_name=name)
    return path


@pytest.mark.parametrize("way", ["folder", "zip", "files", "workbook"])
def test_every_container_gives_the_same_tensor(way, tmp_path):
    paths = saved(folder := tmp_path / "runs", [frame.to_csv() for frame in FRAMES])
    source = {
        "folder": lambda: folder,
        "zip": lambda: shutil.make_archive(tmp_path / "all", "zip", tmp_path, "runs"),
        "files": lambda: paths,
        "workbook": lambda: workbook(tmp_path / "all.xlsx"),
    }[way]()
    tensor = load(source)
    np.testing.assert_array_equal(dense(tensor), VALUES)
    assert (tensor.modes[0].names(), tensor.modes[2].names()) == (NAMES, list("abcde"))
    assert tensor.modes[1].positions.tolist() == [290, 294, 298, 302]
    assert any("About" in note for note in tensor.notes) == (way == "workbook")


SAVINGS = {
    "decimal commas": lambda frame: frame.to_csv(sep=";", decimal=","),
    "tabs under a title": lambda frame: "Scan\nOperator:\tAB\n\n" + frame.to_csv(sep="\t"),
    "a word in the corner": lambda frame: frame.to_csv(index_label="nm"),
    "a short header": lambda frame: frame.to_csv(sep=" ", index_label=False),
    "a zero in the corner": lambda frame: frame.set_axis(range(5), axis=1).to_csv(index_label="0"),
    "no labels": lambda frame: frame.to_csv(header=False, index=False),
    "column labels only": lambda frame: frame.to_csv(index=False),
    "row labels only": lambda frame: frame.set_axis(list("wxyz")).to_csv(header=False),
}


@pytest.mark.parametrize("way", SAVINGS)
def test_ways_of_saving_change_no_cell(way, tmp_path):
    paths = saved(tmp_path, [SAVINGS[way](frame) for frame in FRAMES])
    assert looks_like_slices(paths)
    np.testing.assert_array_equal(dense(read_slices(paths)), VALUES)


def test_slices_are_lined_up_by_label_and_gaps_are_missing(tmp_path):
    tensor = read_slices(saved(tmp_path, [",a,b\n1,1,2\n3,3,NA\n", ",b,a\n1.0,5,6\n2,7,\n"]))
    nan = np.nan
    expected = [[[1, 2], [nan, nan], [3, nan]], [[6, 5], [nan, 7], [nan, nan]]]
    np.testing.assert_array_equal(dense(tensor), expected)
    assert "lined up" in tensor.notes[0]


@pytest.mark.parametrize("kept", [1, 4])
@pytest.mark.parametrize("rows", [None, list("wxyz")])
def test_gaps_in_a_first_row_of_data_move_nothing(kept, rows, tmp_path):
    values = VALUES.copy()
    values[0, 0, kept + bool(rows and kept == 1) :] = np.nan
    texts = [pd.DataFrame(m, rows).to_csv(header=False, index=bool(rows)) for m in values]
    np.testing.assert_array_equal(dense(read_slices(saved(tmp_path, texts))), values)


def test_codes_stay_labels_and_dates_become_time(tmp_path):
    _, rows, columns = read_slices(
        saved(tmp_path, [",2024-01,2024-02\n007,1,2\n008,3,4\n"] * 2)
    ).modes
    assert (rows.kind, rows.names()) == ("category", ["007", "008"])
    assert (columns.kind, columns.unit, columns.names([1])) == ("time", "month", ["2024-02"])


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([",a,b\nx,1,2\ny,3,4"], "fewer than three modes"),
        ([",a,b\nx,1,2\ny,3,4", ",a,b\nx,1,2\ny,over,4"], "run2 holds 'over' in row 2, column 1"),
        ([",a,b\nx,1,2\ny,3,4", ",c,d\nx,1,2\ny,3,4"], "run2 shares no column label with run1"),
        (["1,2\n3,4", "1,2\n3,4\n5,6"], "run2 is 3 × 2 but run1 is 2 × 2"),
    ],
)
def test_slices_that_do_not_stack_are_named(texts, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_slices(saved(tmp_path, texts))


@pytest.mark.parametrize(
    "texts",
    [
        ["who,what,n\nann,tea,1\nbob,jam,2\n"] * 2,
        ["who,item,n\nann,1,1\nann,2,2\nbob,1,2\n"] * 2,
        ["user,item,day,n\n1,4,1,2\n1,2,2,1\n3,1,1,1\n", "user,item,day,n\n2,4,3,1\n2,2,4,1\n"],
    ],
)
def test_the_parts_of_a_log_are_not_slices(texts, tmp_path):
    assert not looks_like_slices(saved(tmp_path, texts))


def test_any_grids_give_a_tensor_or_an_input_error(tmp_path):
    cell = st.sampled_from(["", "1", "2", "3.5", "007", "a", "NA", "inf", '"', "2024-13", "²"])
    text = st.lists(st.lists(cell, max_size=4).map(",".join), min_size=1, max_size=4).map("\n".join)
    accepted = []

    @settings(derandomize=True, deadline=None, max_examples=150)
    @given(text, text)
    @example(",a,b\nx,1,2\ny,3,4", ",a,b\nx,5,6\ny,7,8")
    def check(first, second):
        paths = saved(tmp_path, [first, second])
        looks_like_slices(paths)
        try:
            tensor = read_slices(paths)
        except InputError:
            return
        assert all(len(set(mode.names())) == mode.size for mode in tensor.modes)
        accepted.append(tensor)

    check()
    assert accepted


def load_both(folder, first, second=None):
    (folder / "a.csv").write_text(first)
    (folder / "b.csv").write_text(second or first)
    return load(folder)


def test_a_title_of_several_cells_is_no_header(tmp_path):
    tensor = load_both(tmp_path, "Instrument X, run 3\n,230,235\n290,1,2\n294,3,4\n")
    assert tensor.values[0].tolist() == [[1, 2], [3, 4]]
    assert tensor.modes[2].names() == ["230", "235"]


@pytest.mark.parametrize(("last", "shape"), [("4,6,10", (2, 2, 2)), ("9,6,15", (2, 3, 2))])
def test_totals_are_left_out_only_when_they_add_up(last, shape, tmp_path):
    tensor = load_both(tmp_path, f",p,q,Total\nx,1,2,3\ny,3,4,7\nGrand Total,{last}\n")
    assert tensor.shape == shape
    assert "The column Total sums up the others and is left out." in tensor.notes
    assert any("Grand Total is kept as data" in note for note in tensor.notes) == (shape[1] == 3)


def test_a_source_line_under_named_rows_is_no_row(tmp_path):
    body = "id,2001,2002,2003\nnorth site,6,1,2\nsouth site,3,5,2\nSource: the lab\n"
    assert load_both(tmp_path, body).modes[1].names() == ["north site", "south site"]


def test_two_wavelengths_beside_a_zero_are_labels(tmp_path):
    first, second = ("0,250,255\n300,6,2\n310,5,4\n320,4," + last for last in "27")
    tensor = load_both(tmp_path, first, second)
    assert tensor.values[1].tolist() == [[6, 2], [5, 4], [4, 7]]


def test_a_cut_off_slice_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"b\.csv seems cut off"):
        load_both(tmp_path, ",p,q\nx,1,2\ny,3,4\n", ",p,q\nx,1,3\ny,2")


def test_frames_in_another_order_are_not_stacked_by_position():
    frame = pd.DataFrame([[1, 2], [3, 4]], columns=["p", "q"])
    assert load([frame, frame]).shape == (2, 2, 2)
    with pytest.raises(InputError, match="order"):
        load([frame, frame[["q", "p"]]])
