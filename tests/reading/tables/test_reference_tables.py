"""Other people's tables, through `autoten inspect`."""

import json
import re
import shlex

import pytest

from dashboard.cli import execute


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
