"""Tables as instruments, laboratories and statistics offices write them."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from autoten_core import InputError, load
from autoten_core.loading.history import options_of
from autoten_core.models.settings import Settings
from autoten_core.reading import replay
from autoten_core.reading.parsing import grids
from autoten_core.runs import Run
from autoten_core.runs.migrations import as_note
from tests.reading.tables.helpers import cells, load_text, said

KEYS = list(product(["east", "north", "west"], ["Cu", "Pb", "Zn"], ["2011", "2012", "2013"]))
LEVELS = {key: 1.5 + n for n, key in enumerate(KEYS)}
HEADER = ["well", "metal", "year", "level"]
ROWS = [[*key, level] for key, level in LEVELS.items()]


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def with_cells(*texts):
    rows = [[*row[:3], text] for row, text in zip(ROWS, texts, strict=False)]
    return lines([HEADER, *rows, *ROWS[len(texts) :]], "\t")


def offered(tensor, option):
    notes = [note for note in tensor.notes if getattr(note, "remedies", ())]
    return [r.options for note in notes for r in note.remedies if option in r.options]


@pytest.mark.parametrize("mark", [".", "..", ":", ": c", ".b", "#DIV/0!", "lost", ">100", "5k"])
def test_a_cell_without_a_number_is_missing_and_never_zero(tmp_path, mark):
    tensor = load_text(tmp_path, with_cells(mark, mark))
    assert cells(tensor) == dict(list(LEVELS.items())[2:])
    assert (tensor.shape, tensor.missing.shape[1]) == ((3, 3, 3), 2)


@pytest.mark.parametrize("flagged", ["1.5 p", "1.5\xa0bep", "1.5*", "1.5 [e]", "1.5E", "1,5 r"])
def test_a_flagged_number_is_kept(tmp_path, flagged):
    tensor = load_text(tmp_path, with_cells(flagged))
    assert cells(tensor) == LEVELS
    assert "1 cell was flagged" in said(tensor)


@pytest.mark.parametrize(
    ("text", "half"),
    [("<0.5", 0.25), ("< 0,5", 0.25), ("≤1", 0.5), ("1 U", 0.5), ("<LOD", None), ("n.d.", None)],
)
def test_a_detection_limit_has_three_choices(tmp_path, text, half):
    choices = offered(load_text(tmp_path, with_cells(text)), "below_limit")
    tensors = [load(tmp_path / "log.csv", **choice) for choice in choices]
    assert [t.missing.shape[1] for t in tensors] == [0, half is None, 1]
    assert [cells(t).get(KEYS[0]) for t in tensors] == [None, half, None]
    assert not any(offered(tensor, "below_limit") for tensor in tensors)


@pytest.mark.parametrize("codes", [["-999"], ["-9999.0", "-888"], ["-99.9"], ["9999", "9999"]])
def test_a_code_is_named_with_its_remedy(tmp_path, codes):
    (remedy,) = offered(load_text(tmp_path, with_cells(*codes)), "missing")
    tensor = load(tmp_path / "log.csv", **remedy)
    assert cells(tensor) == dict(list(LEVELS.items())[len(codes) :])
    assert replay(tensor.steps, tmp_path / "log.csv").missing.shape[1] == len(codes)


def test_a_number_among_its_like_is_no_code(tmp_path):
    assert not offered(load_text(tmp_path, with_cells("-99", "-80", "99", "99", "90")), "missing")


def test_a_code_in_an_array(tmp_path):
    cube = 1 + np.arange(24.0).reshape(2, 3, 4)
    cube[0, 0, :2] = -999, np.nan
    np.save(tmp_path / "cube.npy", cube)
    (remedy,) = offered(load(tmp_path / "cube.npy"), "missing")
    tensor = load(tmp_path / "cube.npy", **remedy)
    assert (tensor.values.sum(), tensor.missing.shape[1]) == (297, 2)


@pytest.mark.parametrize(
    ("top", "delimiter"),
    [
        ("# Levels in three wells\n# well metal year level\n", " "),
        ("# well metal year level\n# ------\n", "\t"),
        ("% by hand\n% well metal year level\n", " "),
        ("# by hand\n#\twell\tmetal\tyear\tlevel\n", "\t"),
        ("## version 2\n# well,metal,year,level\n", ","),
        ("# Levels in three wells\nwell metal year level\n", " "),
    ],
)
def test_the_header_among_comments(tmp_path, top, delimiter):
    tensor = load_text(tmp_path, top + lines(ROWS, delimiter) + "# the end of it\n", "log.txt")
    assert ([mode.name for mode in tensor.modes], cells(tensor)) == (HEADER[:3], LEVELS)


@pytest.mark.parametrize("top", ["# from to week messages\n", "% from to week messages\n"])
def test_a_named_edge_list_is_no_coordinate_text(tmp_path, top):
    rows = lines([(*key, 2) for key in product([1, 2], [3, 4], [10, 20])], " ")
    assert load_text(tmp_path, top + rows, "log.txt").shape == (2, 2, 2)
    assert load_text(tmp_path, "# i j k value\n" + rows, "log.txt").shape == (2, 4, 20)


@pytest.mark.parametrize(("delimiter", "unit"), [(",", 1), (" ", 1), ("\t", 1000)])
def test_unix_times_without_a_header_are_never_summed(tmp_path, delimiter, unit):
    rows = [(n % 7, n % 5, 1 + n % 3, unit * (1_583_053_461 + 70_000 * n)) for n in range(210)]
    with pytest.raises(InputError, match="column 4 by week, summing column 3") as asked:
        load_text(tmp_path, lines(rows, delimiter), "log.txt")
    tensor = load(tmp_path / "log.txt", **asked.value.note.remedies[1].options)
    assert (tensor.shape, tensor.values.sum()) == ((7, 5, 6), 420)


def test_a_log_below_and_a_remark_beside_the_table(tmp_path):
    rows = [[*row, "", ""] for row in [HEADER, *ROWS]]
    rows[3][-1] = "check this"
    tensor = load_text(
        tmp_path, lines([*rows, [], ["Scan log"], ["Lamp", "on"], ["Rate", 600, "nm"]])
    )
    assert (tensor.shape, cells(tensor)) == ((3, 3, 3), LEVELS)
    assert all(text in said(tensor) for text in ("'check this'", "3 rows were taken as a footer"))


@pytest.mark.parametrize("marks", [("x", "F"), (": bc", ": z"), ("..", "c")])
@pytest.mark.parametrize("units", [[], [["name", "kind", "t", "t", "t"]]])
def test_a_wide_table_in_which_many_numbers_are_withheld(tmp_path, marks, units):
    shown = {key: x for n, (key, x) in enumerate(LEVELS.items()) if n % 5 > 1}
    typed = [shown.get(key, marks[n % 2]) for n, key in enumerate(KEYS)]
    rows = [[*KEYS[n][:2], *typed[n : n + 3]] for n in range(0, 27, 3)]
    tensor = load_text(tmp_path, lines([["well", "metal", 2011, 2012, 2013], *units, *rows]))
    assert (cells(tensor), tensor.missing.shape[1]) == (shown, 12)


def workbook(path, change):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("Levels")
        for number, row in enumerate([HEADER, *ROWS]):
            sheet.write_row(number, 0, row)
        change(book, sheet)
    return path


@pytest.mark.parametrize("place", ["XFD5000", "Z1048576", "XFD1048576", "XFD1", "H3", "A60"])
def test_a_stray_cell_is_left_out(tmp_path, place):
    tensor = load(workbook(tmp_path / "a.xlsx", lambda _, sheet: sheet.write(place, "oops")))
    assert (tensor.shape, cells(tensor)) == ((3, 3, 3), LEVELS)
    assert place in said(tensor) or "oops" in said(tensor)


def test_a_sheet_of_scattered_cells_is_refused(tmp_path):
    def scatter(_, sheet):
        for n in range(400):
            sheet.write(40 * n, 40 * n, 1)

    with pytest.raises(InputError, match=r"empty cells .* above the limit of 20,000,000"):
        load(workbook(tmp_path / "a.xlsx", scatter))


@pytest.mark.parametrize("how", ["hide", "very_hidden"])
def test_a_hidden_sheet_is_read_only_when_chosen(tmp_path, how):
    def add(book, _):
        draft = book.add_worksheet("Draft")
        for number, row in enumerate([HEADER, *ROWS, *ROWS]):
            draft.write_row(number, 0, row)
        getattr(draft, how)()

    tensor = load(path := workbook(tmp_path / "a.xlsx", add))
    assert cells(tensor) == cells(load(path, sheet="*", modes="1,2,3", value=4)) == LEVELS
    assert "Hidden sheets of a.xlsx were not read: Draft" in said(tensor)
    assert load(path, sheet="Draft").values.sum() == 2 * tensor.values.sum()


@pytest.mark.parametrize("mark", ["|", " -> ", "_"])
def test_a_split_is_offered_and_can_be_repeated(tmp_path, mark):
    rows = [[f"{a}{mark}{b}", c, kind, x] for a, b, c, x in ROWS for kind in "uv"]
    (remedy,) = offered(
        load_text(tmp_path, lines([["pair", "year", "kind", "level"], *rows])), "split"
    )
    tensor = load(path := tmp_path / "log.csv", **remedy)
    assert cells(tensor) == {(*key, kind): x for key, x in LEVELS.items() for kind in "uv"}
    assert (
        cells(load(path, **options_of(tensor.steps)))
        == cells(replay(tensor.steps, path))
        == cells(tensor)
    )
    assert load(path, split={"pair": ["well", "metal"]}).modes[1].name == "metal"
    with pytest.raises(InputError, match="No separator cuts every label of kind"):
        load(path, split="kind")


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [2, 0, 3, 1, 4]])
def test_a_join_is_offered_where_rows_would_be_summed(order):
    pairs = [("La", "Ra"), ("La", "Rb"), ("Lb", "Rb"), ("Lc", "Rd"), ("Ld", "Rc")]
    rows = [[a, b, *pair, 0.5 + n] for n, (a, b, pair) in enumerate(product("xyz", "uvw", pairs))]
    frame = pd.DataFrame(rows, columns=["from", "to", "ligand", "receptor", "score"]).iloc[:, order]
    (remedy,) = offered(load(frame, modes="from,to,ligand", value="score"), "join")
    tensor = load(frame, value="score", **remedy)
    assert cells(tensor) == {(a, b, f"{c} + {d}"): x for a, b, c, d, x in rows}
    assert sorted(load(frame, join=["ligand", "receptor"]).shape) == [3, 3, 5]


@pytest.mark.parametrize(("suffix", "delimiter"), [(".csv", ","), (".tsv", "\t")])
def test_the_name_of_a_file_is_offered_as_a_mode(tmp_path, suffix, delimiter):
    for name in ("P1", "P10", "P2"):
        (tmp_path / f"{name}{suffix}").write_text(lines([HEADER, *ROWS], delimiter))
    merged = load(tmp_path)
    assert "The 3 files have rows for the same cells" in said(merged)
    tensor = load(tmp_path, modes="well,metal,year", value=4, **offered(merged, "by_file")[0])
    assert (tensor.modes[3].names(), tensor.shape) == (["P1", "P2", "P10"], (3, 3, 3, 3))
    assert replay(tensor.steps, tmp_path / f"P2{suffix}", new="File").shape == (3, 3, 3, 1)


def labelled(tmp_path, labels, encoding="utf-8", **options):
    rows = [["a", "b", "c"], *product(labels[::-1], "xy", "uv")]
    return load_text(tmp_path, lines(rows, "\t").encode(encoding), modes="a,b,c", **options)


@pytest.mark.parametrize(
    "labels",
    [
        ["day1", "day2", "day10"],
        ["S2_t9", "S2_t10", "S10_t1"],
        ["0.25 mg", "0.5 mg", "2 mg", "10 mg"],
        ["Januar", "März", "Mai", "Dezember"],
        ["janv.", "févr.", "août", "déc."],
        ["ene", "abr", "ago", "dic"],
        ["gen_1_10", "gen_2_10", "gen_10_10"],
    ],
)
def test_labels_are_in_their_natural_order(tmp_path, labels):
    assert labelled(tmp_path, labels).modes[0].names() == labels


@pytest.mark.parametrize(
    "day", ["3. März 2024", "3 mars 2024", "3 de marzo de 2024", "3-mrt-24", "3 marca 2024"]
)
def test_months_in_other_languages(tmp_path, day):
    assert labelled(tmp_path, [day, "4" + day[1:]]).modes[0].names() == ["2024-03-03", "2024-03-04"]


@pytest.mark.parametrize(
    "twin", ["New\xa0York", "New  York", "New York\0", "New Yo\xadrk", "\u200eNew York"]
)
def test_invisible_differences_are_merged(tmp_path, twin):
    assert labelled(tmp_path, ["New York", twin, "Oslo"]).modes[0].names() == ["New York", "Oslo"]


@pytest.mark.parametrize("twin", ["A-1 Inc.", "\uff21-1 Inc", "A\u20131 Inc", "a-1 inc"])
def test_labels_that_look_alike_are_merged_when_asked(tmp_path, twin):
    labels = ["A-1 Inc", "A-1 Inc", twin, "B"]
    (remedy,) = offered(labelled(tmp_path, labels), "merge_case")
    assert labelled(tmp_path, labels, **remedy).modes[0].names() == ["A-1 Inc", "B"]


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("gbk", "北京 上海 广州 深圳"),
        ("gbk", "苹果 香蕉 西瓜 葡萄 橙子 东区 西区"),
        ("gbk", "张伟 王芳"),
        ("cp949", "서울 부산 대구 인천 광주"),
        ("cp932", "東京 大阪 さっぽろ ヨコハマ"),
        ("cp1251", "Москва Казань Самара Омск"),
    ],
)
def test_legacy_encodings(tmp_path, encoding, words):
    assert labelled(tmp_path, words.split(), encoding).modes[0].names() == sorted(words.split())


def test_long_cells_and_rows(tmp_path):
    rows = [[*row, "ok"] for row in ROWS]
    rows[5][-1] = '"' + "so, " * 40_000 + '"'
    assert cells(load_text(tmp_path, lines([[*HEADER, "remark"], *rows]))) == LEVELS
    rows[5][-1] = "x" * (grids.MAX_CELL_LENGTH + 1)
    with pytest.raises(InputError, match="limit of 10,000,000 characters"):
        load_text(tmp_path, lines([[*HEADER, "remark"], *rows]))


@pytest.mark.parametrize("heading", ["{}", "{} nm"])
def test_each_of_many_headings_is_an_entry(tmp_path, heading):
    axis = 400 + np.arange(600) / 4
    rows = [[*key, *(axis - 399) ** 2 + n] for n, key in enumerate(product("ab", "xyz"))]
    tensor = load_text(tmp_path, lines([["site", "depth", *map(heading.format, axis)], *rows]))
    assert tensor.modes[2].positions.tolist() == axis.tolist()


@pytest.mark.parametrize(("keys", "limit"), [(21_000, "20,000,000;"), (5_000, "20,000,000;")])
def test_records_with_keys_of_their_own_are_refused(tmp_path, keys, limit):
    content = "".join(json.dumps({f"k{n}": 1}) + "\n" for n in range(keys))
    with pytest.raises(InputError, match=f"{keys:,}.* limit of {limit}"):
        load_text(tmp_path, content, "log.jsonl")


def test_the_same_values_with_another_history_do_not_keep_the_old_one(tmp_path):
    first, settings = load_text(tmp_path, with_cells()), Settings(ranks=(2,))
    depths = pd.DataFrame({"depth": [1, 2, 3]}, first.modes[0].names())
    others = [replace(first, attributes={"well": depths}), replace(first, steps=first.steps[:1])]
    runs = [Run.create(t, settings, runs_folder=tmp_path) for t in (first, *others, first)]
    assert len({run.id for run in runs}) == 3
    assert runs[0].id == runs[3].id
    again = Run.create(others[0], settings, folder=runs[2].folder)
    assert (list(again.tensor.attributes), again.summary["steps"]) == (
        ["well"],
        first.summary()["steps"],
    )


@pytest.mark.parametrize(
    "advice", ["; give --sheet to choose.", ". For a local clock, use --timezone."]
)
def test_a_note_of_format_1_keeps_its_text_but_a_report_gets_the_cause(advice):
    note = as_note("It is so; and so" + advice)
    assert (note, note.sentence(None)) == ("It is so; and so" + advice, "It is so; and so.")
