"""Other people's tables, through `autoten inspect`."""

import json
import re
import shlex

import pytest

from autoten_core import InputError, load
from autoten_core.data.notes import Note
from dashboard.cli import execute
from dashboard.spelling import arguments


@pytest.fixture
def inspect(reference, capsys):
    def summary(name, flags):
        assert (
            execute(["inspect", str(reference / "real" / name), *shlex.split(flags), "--json"]) == 0
        )
        found = json.loads(capsys.readouterr().out)
        return found | {"notes": " ".join(found["notes"])}

    return summary


def test_enron(inspect):
    whole = inspect("enron_events.csv", "--modes sender,recipient,time:month")
    assert (whole["shape"], whole["sum"]) == ([181, 184, 271], 125_409)
    assert "Stray dates in 174 of" in whole["notes"]
    for ends in ("time=1998-01-01..", re.search(r"--range (\S+)\)", whole["notes"])[1]):
        found = inspect("enron_events.csv", f"--modes sender,recipient,time:month --range {ends}")
        assert (found["shape"], found["nonzeros"], found["sum"]) == (
            [181, 184, 44],
            10_394,
            125_235,
        )
        assert "174 rows were left out" in found["notes"]


def test_enron_as_one_set_of_named_people(inspect, reference):
    people = shlex.quote(f"sender={reference}/real/enron_people.csv")
    flags = f"--modes 1,2,3:month --range time=1998.. --symmetric --labels {people}"
    found = inspect("enron_events.csv", flags)
    assert (found["shape"], found["sum"]) == ([184, 184, 44], 2 * 125_235)
    assert "enron_people.csv" in found["notes"]


def test_routes(inspect):
    found = inspect("routes.dat", "--modes 3,5,1")
    assert (found["shape"], found["nonzeros"], found["sum"]) == ([3409, 3418, 568], 67_663, 67_663)


def test_houston(inspect):
    modes = "--modes lat:100,lon:100,hour"
    whole = inspect("houston_crime.csv", modes)
    assert (whole["shape"], whole["sum"]) == ([100, 100, 24], 86_314 - 5)
    assert "5 rows were left out" in whole["notes"]
    city = inspect(
        "houston_crime.csv", f"{modes} {re.search(r'(--range .*?)[)]', whole['notes'])[1]}"
    )
    assert 150 < whole["sum"] - city["sum"] < 300
    assert city["nonzeros"] > 10 * whole["nonzeros"]


def test_earthquakes(inspect):
    found = inspect("earthquakes.csv", "--modes latitude:18,longitude:36,date:month")
    assert (found["shape"], found["sum"]) == ([18, 36, 52 * 12], 23_412)


# The shape, the sum and the missing cells, after the remedy whose action has these words.
CASES = {
    "edge_list_rating_then_unix_time.csv": ((20, 20, 6), 325, 0, "by month"),
    "world_bank_year_headings.csv": ((3, 5, 6), 3654.03, 18, ""),
    "missing_mark_dot.csv": ((5, 3, 6), 3169, 7, ""),
    "missing_mark_colon.csv": ((5, 3, 6), 3807, 7, ""),
    "missing_mark_two_dots.csv": ((5, 3, 6), 4247.3, 7, ""),
    "numbers_with_flags.csv": ((5, 3, 6), 3845.4, 0, ""),
    "missing_code_minus_999.csv": ((4, 3, 8), 1542, 6, "take -999 as missing"),
    "missed_visit_counts.csv": ((6, 4, 5), 2907, 10, "as missing"),
    "hidden_sheet_is_larger.xlsx": ((3, 4, 3), 952, 0, ""),
    "subject_day_then_measures.csv": ((6, 4, 5), 2739, 0, ""),
    "subject_day_then_measures_missed_visit.csv": ((6, 4, 5), 2528, 10, ""),
    "eurostat_joined_keys.tsv": ((3, 2, 4, 6), 6606, 0, ""),
    "pair_to_split.csv": ((3, 3, 3, 5), 73.848, 0, "split cell_pair"),
    "two_columns_to_join.csv": ((3, 3, 3, 5), 73.848, 0, ""),
    "header_starts_with_hash.txt": ((4, 4, 3), 230, 0, ""),
    "wide_9000_columns.csv.gz": ((2, 3, 9000), 30_857.57143, 0, ""),
    "very_long_field.csv.gz": ((4, 4, 3), 237, 0, ""),
    "stray_cell_far_out.xlsx": ((3, 4, 3), 952, 0, ""),
    "labels_day1_day2_day10.csv": ((3, 3, 12), 1615, 0, ""),
    "one_table_per_sample": ((3, 3, 5, 3), 77.549, 0, "file's name"),
    "replicates_in_some_cells.csv": ((6, 4, 5), 1808.8, 0, "mean"),
    "below_detection_limit.csv": ((4, 3, 8), 403.97, 12, ""),
    "below_detection_limit.csv as zeros": ((4, 3, 8), 403.97, 0, "zeros"),
    "below_detection_limit.csv as half": ((4, 3, 8), 404.27, 0, "half"),
}


@pytest.mark.parametrize("case", CASES)
def test_an_awkward_table_gives_its_answer_or_offers_the_way_to_it(case, reference, capsys):
    path, (shape, total, missing, words) = reference / "solved" / case.split()[0], CASES[case]
    flags = []
    if words:
        try:
            notes = load(path).notes
        except InputError as question:
            notes = [question.note]
        remedies = [remedy for note in notes for remedy in Note.of(note).remedies]
        flags = arguments(next(remedy for remedy in remedies if words in remedy.action).options)
    assert execute(["inspect", str(path), *flags, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (tuple(found["shape"]), found["missing"]) == (shape, missing)
    assert found["sum"] == pytest.approx(total, abs=5e-4)


def test_what_the_awkward_tables_say_beside_their_sums(reference):
    cases = reference / "solved"
    days = load(cases / "labels_day1_day2_day10.csv").modes[2]
    assert days.names() == [f"day{n}" for n in range(1, 13)]
    assert "21 cells were flagged" in " ".join(load(cases / "numbers_with_flags.csv").notes)
    with pytest.raises(InputError, match=r"50,000 keys .* above the limit"):
        load(cases / "jsonl_50000_distinct_keys.jsonl.xz")


R_TABLE = {"modes": "site,dose,day", "value": "y"}
SURVEY = {"modes": "who,item,wave", "value": "drinks"}


# Files that only R, SPSS and netCDF themselves can write: the sum, and the labels of one mode.
@pytest.mark.parametrize(
    ("file", "options", "total", "axis", "labels"),
    [
        ("r_ordered.rds", R_TABLE, 684, 1, "low mid high"),
        ("r_descending_axis.rda", {}, 1860, 2, "5 4 3 2 1"),
        ("r_deferred_na_int.rds", R_TABLE, 444, 0, None),
        ("r_rownames_wide.rds", {}, 684, 0, "ash elm oak"),
        ("r_zstd.rds", {}, 299, 0, "1 2"),
        ("r_sparse_list.rds", {}, 36, 2, "1 2 3 4"),
        ("r_workspace_with_function.RData", {}, 612, 2, "1 2 3 4"),
        (
            "r_posixct_local.rds",
            R_TABLE | {"timezone": "Europe/Oslo"},
            684,
            2,
            "2024-01 2024-02 2024-03 2024-04",
        ),
        ("shared_label.sav", SURVEY, 90, 2, "baseline follow-up follow-up (2) exit"),
        ("date_MOYR8.sav", SURVEY, 90, 2, "2024-01 2024-02 2024-03 2024-04"),
        ("nc4_short_record.nc", {}, 300, 0, "2000-01 2000-02 2000-03"),
    ],
)
def test_formats_by_their_own_rules(reference, file, options, total, axis, labels):
    tensor = load(reference / "cases" / file, **options)
    assert tensor.values.sum() == total
    assert "nan" not in tensor.modes[axis].names()
    assert labels in (None, " ".join(tensor.modes[axis].names()))


def test_real_tables_need_no_options(reference):
    crime = load(reference / "real/houston_crime.csv")
    assert [mode.name for mode in crime.modes] == ["place", "offense", "hour"]
    gut = load(reference / "real/infant_gut.csv")
    assert (gut.shape, gut.values.sum()) == ((395, 4, 959), 2_842_979)
    assert list(gut.attributes["Individual"]) == ["Delivery_mode"]
    school = load(reference / "real/school_contacts.tsv")
    assert (school.shape[:2], school.values.sum()) == ((180, 180), 2 * 45_047)
