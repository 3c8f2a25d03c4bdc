"""Weeks, quarters and months as people type them, checked against pandas' calendar."""

import numpy as np
import pandas as pd
import pytest

from autoten_core import load
from tests.reading.tables.helpers import said

WEEKS = pd.date_range("2020-12-07", periods=8, freq="W-MON")  # 2020 has a week 53.
MONTHS = pd.date_range("2023-10-01", periods=8, freq="MS")
QUARTERS = pd.period_range("2023Q3", periods=6, freq="Q")


def log(periods):
    rows = [(shop, item, when) for when in periods[::-1] for shop in "ab" for item in "xy"]
    return pd.DataFrame(rows, columns=["shop", "item", "when"])


@pytest.mark.parametrize(
    ("starts", "typed", "unit"),
    [
        (WEEKS, WEEKS.strftime("%G-W%V"), "week"),
        (WEEKS, WEEKS.strftime("w%V %G").str.replace("w0", "w"), "week"),
        (MONTHS, MONTHS.strftime("%b-%y"), "month"),
        (MONTHS, MONTHS.strftime("%B '%y"), "month"),
        (QUARTERS.start_time, QUARTERS.strftime("%YQ%q"), "quarter"),
        (QUARTERS.start_time, QUARTERS.strftime("Q%q %Y"), "quarter"),
    ],
)
def test_periods_lie_in_calendar_order_and_keep_their_spelling(starts, typed, unit):
    mode = load(log(typed)).modes[2]
    binned = load(log(typed), modes=["shop", "item", f"when:{unit}"]).modes[2]

    assert (mode.kind, mode.names()) == ("time", list(typed))
    np.testing.assert_array_equal(mode.positions, starts)
    np.testing.assert_array_equal(binned.positions, starts)


def test_a_short_year_is_noted():
    assert "'May-24' was read as the month 2024-05" in said(load(log(MONTHS.strftime("%b-%y"))))


@pytest.mark.parametrize(
    "typed",
    [
        pd.date_range("2023-01-20", periods=20).strftime("%b-%d"),
        pd.date_range("2023-01-01", periods=365).strftime("%b-%d"),
        pd.date_range("2023-01-02", periods=52, freq="W").strftime("%b-%d"),
        ["Q1-10", "Q2-11", "Q3-12"],
        ["2024-W60", "2024-W61", "2024-W62"],
    ],
)
def test_days_without_a_year_and_codes_stay_labels(typed):
    mode = load(log(typed), modes=["shop", "item", "when"]).modes[2]
    assert (mode.kind, mode.names()) == ("category", sorted(typed))


@pytest.mark.parametrize(
    ("step", "unit"),
    [
        ("h", "hour"),
        ("D", "day"),
        ("W", "week"),
        ("ME", "month"),
        ("QE", "quarter"),
        ("YE", "year"),
    ],
)
def test_the_proposed_bins_are_no_finer_than_the_dates(step, unit):
    mode = load(log(pd.date_range("2020-01-01", periods=9, freq=step))).modes[2]
    assert (mode.unit, mode.size) == (unit, 9)
