import numpy as np
import pytest
import pyttb

from autoten_core.data.errors import InputError
from autoten_core.reading.arrays import coordinates
from autoten_core.reading.arrays.formats import is_coordinate_text, read_array_file
from tests.reading.arrays.writers import ARRAY, dense, entry_lines


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(coordinates, "BLOCK_LINES", 3)

    def read(text, encoding="utf-8", **options):
        (tmp_path / "x.tns").write_bytes(text.encode(encoding))
        return read_array_file(tmp_path / "x.tns", **options)

    return read


@pytest.mark.parametrize("sparse", [False, True])
def test_what_pyttb_writes_is_read_back(sparse, tmp_path):
    tensor = pyttb.tensor(ARRAY)
    pyttb.export_data(tensor.to_sptensor() if sparse else tensor, str(tmp_path / "x.tns"))
    np.testing.assert_array_equal(dense(read_array_file(tmp_path / "x.tns")), ARRAY)


@pytest.mark.parametrize("gap", [" ", "\t", "   ", ",", "; "])
@pytest.mark.parametrize(
    ("ending", "encoding"), [("\r\n", "utf-8-sig"), ("\r", "utf-16"), (" \n\n% é\n", "latin-1")]
)
def test_ways_of_saving_change_nothing(gap, ending, encoding, read):
    text = ending.join(line.replace(" ", gap) for line in entry_lines())
    np.testing.assert_array_equal(dense(read(text, encoding)), ARRAY)


@pytest.mark.parametrize("header", [[], ["3", "3 4 5"]])
def test_counting_from_zero_is_noticed_and_noted(header, read):
    tensor = read("\n".join(header + entry_lines(base=0)))
    np.testing.assert_array_equal(dense(tensor), ARRAY)
    assert "counts from 0" in tensor.notes[0]


def test_the_base_can_be_stated(read):
    assert read("1 1 0 5\n2 2 1 5").shape == (2, 2, 2)
    assert read("1 1 0 5\n2 2 1 5", index_base=0).shape == (3, 3, 2)
    stated = read("sptensor indices-start-at-zero\n3\n3 3 3\n1\n1 1 1 5")
    assert stated.coords.T.tolist() == [[1, 1, 1]]
    with pytest.raises(InputError, match=r"Line 2 .* index 0"):
        read("1 1 1 5\n2 0 1 5", index_base=1)


def test_repeats_are_summed_and_nan_is_missing(read):
    tensor = read("1 1 1 2\n2 2 2 nan\n1 1 1 3")
    assert (tensor.values.tolist(), tensor.missing.T.tolist()) == ([5], [[1, 1, 1]])
    assert "summed" in tensor.notes[0]


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("1 5 1 1", "index 5 in mode 2, beyond the stated shape of 3 × 4 × 5"),
        ("1 -2 1 1", "index -2, which is negative"),
        ("1 1.5 1 1", "index 1.5, which is not a whole number"),
        ("1 nan 1 1", "not a whole number"),
        ("1 99999999999 1 1", "above the limit of 50,000,000"),
        ("1 1 1", "3 fields where 4 are expected"),
        ("1 1 1 many", "'many', which is not a number"),
        ("1 1 1 inf", "infinite"),
    ],
)
def test_a_bad_entry_is_named_by_its_line(line, problem, read):
    lines = ["# about", "3", "3 4 5", *entry_lines()[:5], "", "# more", line, *entry_lines()[5:]]
    with pytest.raises(InputError, match=f"Line 11 of x.tns .*{problem}"):
        read("\n".join(lines))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sptensor\n3\n2 2 2\n3\n1 1 1 1\n", "1 entries where its header states 3; it may be cut"),
        ("tensor\n3\n2 2 2\n1\n2\n", "2 entries where its header states 8"),
        ("tensor\n3\n9000 9000 9000\n1\n", "above the limit"),
        ("sptensor\n3\n", "ends before the sizes"),
        ("3\n2 2 2\n2 1 1 1\n0 1 1 1", "Line 3 .* because of the 0 on line 4"),
        ("1 1 2.5\n2 2 1.5", "2 indices"),
        ("# nothing", "no entries"),
    ],
)
def test_a_file_that_is_no_whole_tensor_is_refused(text, message, read):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.txt", "1 1 1 2.5\n2 1 3 4\n", True),
        ("a.dat", "sptensor\n3\n2 2 2\n1\n1 1 1 1\n", True),
        ("a.txt", "3\n2 2 2\n1 1 1 1\n", True),
        ("a.txt", "who what when n\n1 1 1 2\n", False),
        ("a.txt", "matrix\nwho what when\na b c\n", False),
        ("a.tsv", "1\t1\t1\t2\n1\t2\t1\t2\n", False),
    ],
)
def test_coordinate_text_is_told_from_a_table(name, text, expected, tmp_path):
    (tmp_path / name).write_text(text)
    assert is_coordinate_text(tmp_path / name) == expected
