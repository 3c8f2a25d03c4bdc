import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from autoten_core.data.errors import InputError
from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.reading import as_tensor
from autoten_core.reading.labels import apply_labels
from tests.reading.arrays.writers import ARRAY

CODES = np.array(["NAN", "OSL", "007"], dtype=object)
CODED = Tensor.from_dense(
    np.ones((3, 3, 2)), [Mode("from", 3, CODES), Mode("to", 3, CODES), Mode("day", 2)]
)


@pytest.fixture
def label(tmp_path):
    def label(text, tensor=CODED, name="side.csv", columns=""):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return apply_labels(tensor, {1: f"{tmp_path / name}{columns}"})

    return label


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", "Ann Lee\nBo Ek\nNA\n", ["Ann Lee", "Bo Ek", "NA"]),
        ("a.txt", "Lee, Ann\nEk, Bo\nNg, Cy\n", ["Lee, Ann", "Ek, Bo", "Ng, Cy"]),
        ("a.csv", "Name\nx\nx\n東京\n", ["x", "x (2)", "東京"]),
        ("a.csv", "x,y,z", ["x", "y", "z"]),
        ("a.csv", "age,name\n31,x\n45,y\n28,z", ["x", "y", "z"]),
        ("a.csv", "id,who\n3,z\n1,x\n2,y", ["x", "y", "z"]),
        ("a.txt", "0 x\n1 y\n2 z", ["x", "y", "z"]),
    ],
)
def test_a_list_names_numbered_entries(name, text, expected, label):
    assert label(text, as_tensor(ARRAY), name).modes[0].names() == expected


def test_a_list_of_ordered_numbers_is_an_axis(label):
    mode = label("250\n260.5\n270", as_tensor(ARRAY)).modes[0]
    assert (mode.kind, mode.positions.tolist()) == ("number", [250, 260.5, 270])


@pytest.mark.parametrize("count", [2, 4])
def test_a_list_of_the_wrong_length_gives_both_lengths(count, label):
    with pytest.raises(InputError, match=f"side.csv has {count} labels but from has 3 entries"):
        label("\n".join("wxyz"[:count]))
    with pytest.raises(InputError, match=f"{count} labels but from has 3 entries"):
        apply_labels(CODED, {"FROM": list("wxyz"[:count])})


def test_a_table_is_matched_by_key_and_names_stay_distinct(label):
    tensor = label("Town,Code,Name\nA,OSL,Central\nB,XXX,Central\nC,NAN,Nadi\n")
    assert tensor.modes[0].names() == ["Nadi", "Central (OSL)", "007"]
    assert "1 of 3 entries are not in it" in tensor.notes[0]
    assert tensor.modes[1].names() == tensor.modes[0].names()
    assert CODED.modes[0].names() == ["NAN", "OSL", "007"]


@pytest.mark.parametrize(
    "text",
    [
        "code;Longitude;Latitude;name\nOSL;11,100;60,194;Oslo\nNAN;177,443;-17,755;Nadi\n",
        "1,Oslo,OSL,60.194,11.100,681\n2,Nadi,NAN,-17.755,177.443,59\n",
        "Oslo,OSL,11.100,60.194\nNadi,NAN,177.443,-17.755\n",
    ],
)
def test_latitude_and_longitude_make_places(text, label):
    mode = label(text).modes[0]
    assert (mode.kind, mode.names()) == ("place", ["Nadi", "Oslo", "007"])
    np.testing.assert_array_equal(
        mode.positions, [[-17.755, 177.443], [60.194, 11.1], [np.nan] * 2]
    )


def test_columns_can_be_named_when_guessing_is_ambiguous(label):
    text = "old,new,town,y,x\nOSL,NAN,Oslo,60,11\nNAN,OSL,Nadi,-18,177\n"
    with pytest.raises(InputError, match=r"Columns 1 and 2 .* side.csv#key=1"):
        label(text)
    mode = label(text, columns="#key=OLD,name=3,lat=y,lon=x").modes[0]
    assert (mode.names(), mode.positions[1].tolist()) == (["Nadi", "Oslo", "007"], [60, 11])
    for columns, message in [("#key=id", "no column 'id'"), ("#key=town", "none of the labels")]:
        with pytest.raises(InputError, match=message):
            label(text, columns=columns)


def test_a_workbook_serves_as_a_side_file(tmp_path):
    pd.DataFrame({"code": CODES, "name": list("xyz")}).to_excel(tmp_path / "a.xlsx", index=False)
    assert apply_labels(CODED, {"to": tmp_path / "a.xlsx"}).modes[1].names() == list("xyz")


def test_an_unknown_mode_lists_the_known_ones():
    with pytest.raises(InputError, match="choose from from, to, day"):
        apply_labels(CODED, {"hour": ["a"]})


def test_any_side_file_gives_distinct_labels_or_an_input_error(label):
    cell = st.sampled_from(["", "OSL", "NAN", "name", "lat", "lon", "1", "0", "9.25", "x y", '"'])
    text = st.lists(st.lists(cell, max_size=4).map(",".join), max_size=5).map("\n".join)
    accepted = []

    @settings(derandomize=True, deadline=None, max_examples=200)
    @given(text, st.sampled_from([CODED, as_tensor(ARRAY)]), st.sampled_from(["", "#name=2"]))
    def check(text, tensor, columns):
        try:
            mode = label(text, tensor, columns=columns).modes[0]
        except InputError:
            return
        assert len(set(mode.names())) == mode.size == 3
        accepted.append(mode)

    check()
    assert accepted
