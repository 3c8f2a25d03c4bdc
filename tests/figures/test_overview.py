import base64
import re
from colorsys import rgb_to_hls
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from plotly.colors import hex_to_rgb
from scipy.spatial.distance import pdist

from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.figures import cards, opening
from autoten_core.figures.component import Options, charts
from autoten_core.figures.overview import main_pictures, network, overview_figure, pictures, samples
from autoten_core.figures.theme import pattern_colours
from autoten_core.findings.annotation import Annotation
from autoten_core.findings.model import Findings
from tests.findings.planted import (
    CITIES,
    MARKUP,
    degrees,
    hours,
    model_of,
    named,
    places,
    tensor_of,
)
from tests.wording.mail import mail, model

WHO, WHAT = named("<i>who</i>", MARKUP), named("what", list("abcd"))
KNOWN = {WHO.name: pd.DataFrame({"<b>arm": MARKUP[:2] * 5, "age": np.arange(10.0) ** 2}, MARKUP)}
KINDS = {
    "Network": ([WHO, named("whom", MARKUP), hours(48)], {}),
    "Map": ([WHO, places("city", CITIES), hours(48)], {}),
    "Scores": ([WHO, WHAT, Mode("c", 2)], KNOWN),
    "By what": ([Mode("a", 1), WHAT, hours(3)], {}),
    "Time lines": ([Mode("a", 1), Mode("b", 1), hours(9)], {}),
}


def findings_for(modes, rank, known=None):
    cp = model_of(modes, rank)
    return Findings(tensor_of(modes, cp), cp, "apr", added=known or {})


def trace(figure, name):
    return next(figure.select_traces({"name": name}))


@pytest.mark.parametrize("rank", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_data_gets_its_picture_in_which_labels_stay_text(kind, rank):
    findings = findings_for(KINDS[kind][0], rank, KINDS[kind][1])
    assert pictures(findings)[0].name == kind
    figures = [picture.draw() for picture in {*pictures(findings), *main_pictures(findings)}]
    figures.append(overview_figure(findings, "<u>x"))
    drawn = str([figure.to_dict() for figure in figures])
    drawn += opening.summary(findings) + opening.pattern_list(findings)
    assert not [
        tag for tag in ("<u>", "<i>", "<b>bold", "<b>arm", "<img", "</script") if tag in drawn
    ]


def test_the_network_gathers_each_team_around_its_number_and_marks_the_bridge():
    (findings, teams), (rows, staff) = model(0), mail(0)
    figure = pictures(findings)[0].draw()
    dots, badges = trace(figure, "members"), trace(figure, "patterns")
    names = [text.partition("<br>")[0] for text in dots.hovertext]
    points = np.column_stack([dots.x, dots.y])
    nearest = np.hypot(dots.x[:, None] - badges.x, dots.y[:, None] - badges.y).argmin(axis=1)
    for name, badge, number, symbol in zip(
        names, nearest, dots.customdata, dots.marker.symbol, strict=True
    ):
        assert badges.customdata[badge] == number
        assert symbol == "diamond" if name == "broker" else staff.team[name] == teams[number - 1]
    assert pdist(points).min() > 0.04
    links, pairs = trace(figure, "links"), set(zip(rows["from"], rows["to"], strict=True))
    ends = np.column_stack([links.x, links.y]).reshape(-1, 3, 2)[:, :2]
    for first, second in np.abs(ends[:, :, None] - points).sum(axis=3).argmin(axis=2):
        assert {(names[first], names[second]), (names[second], names[first])} & pairs


def test_a_large_network_shows_every_pattern_s_busiest_and_says_so(monkeypatch):
    monkeypatch.setattr(network, "MOST_DOTS", 12)
    picture = pictures(model(0)[0])[0]
    assert f"busiest: 12 of {len(mail(0)[1]) + 1} members" in picture.caption
    assert set(trace(picture.draw(), "members").customdata) == {1, 2, 3, 4}


def test_the_map_is_framed_by_the_bulk_of_the_data_and_says_what_it_leaves_out():
    town = {f"p{n}": (29.7 + n / 200, -95.4 + n % 5 / 50) for n in range(30)}
    modes = [places("where", {**town, "far": (45.0, -70.0)}), WHAT, Mode("c", 2)]
    cp = model_of(modes, 2)
    cp.factors[0][-1] = 1e-4
    picture = pictures(Findings(tensor_of(modes, cp), cp, "apr"))[0]
    assert "30 of the 31 places" in picture.caption
    assert picture.draw().layout.yaxis.range[1] < 30


def test_latitude_and_longitude_as_two_modes_make_one_map():
    modes = [degrees("latitude", 29.5, 30.1, 7), degrees("longitude", -95.8, -95, 9), WHAT]
    badges = trace(pictures(findings_for(modes, 2))[0].draw(), "patterns")
    np.testing.assert_allclose([badges.y, badges.x], [[29.5, 29.6], [-95.8, -95.7]])


def test_scores_have_a_symbol_and_a_count_for_each_group():
    findings = findings_for(KINDS["Scores"][0], 3, KNOWN)
    first, second = samples.scores_picture(findings, [2, 0], "<b>arm").draw().data
    assert first.marker.symbol != second.marker.symbol and first.name.endswith("(5)")
    expected = findings.cp[1][0][:, [2, 0]]
    assert sorted(zip([*first.x, *second.x], [*first.y, *second.y], strict=True)) == sorted(
        map(tuple, expected)
    )


def test_scores_open_in_the_colours_of_groups_that_a_pattern_parts_and_not_of_a_surer_scale():
    modes = [Mode("who", 40), WHAT, Mode("c", 2)]
    cp = model_of(modes, 2)
    cp.factors[0][:] = np.random.default_rng(1).uniform(0.1, 1, (40, 2))
    arm = np.where(cp.factors[0][:, 1] > np.median(cp.factors[0][:, 1]), "drug", "placebo")
    known = pd.DataFrame({"age": cp.factors[0][:, 0], "arm": arm}, modes[0].names())
    findings = Findings(tensor_of(modes, cp), cp, "apr", added={"who": known})
    assert samples.default_variable(findings) == "arm"


def test_the_opening_says_what_local_patterns_rest_on_unless_they_are_hidden():
    findings = findings_for([named("who", ["Ann", "Bo", "Cy"]), Mode("b", 1), Mode("c", 1)], 3)
    findings.patterns[1] = replace(findings.patterns[1], grade="local")
    assert re.search(r"Pattern 2 is local: .* \(Bo\)", opening.summary(findings))
    findings.patterns[1] = replace(findings.patterns[1], annotation=Annotation(hidden=True))
    assert "local" not in opening.summary(findings)


def test_a_time_without_any_value_is_a_gap_in_every_line():
    modes = [WHO, WHAT, hours(12)]
    cp = model_of(modes, 2)
    data = tensor_of(modes, cp).values.copy()
    data[:, :, 5], cp.factors[2][5] = np.nan, 0
    findings = Findings(Tensor.from_dense(data, modes), cp, "apr")
    lines = (
        trace(main_pictures(findings)[1].draw(), "Pattern 1"),
        charts(findings, 0, Options())["when"].data[0],
    )
    assert [np.flatnonzero(np.isnan(line.y)).tolist() for line in lines] == [[5], [5]]
    assert (
        "nan"
        not in base64.b64decode(re.findall(r'base64,([^"]*)', cards.card(findings, 0))[0]).decode()
    )


def test_a_hidden_pattern_and_its_members_are_in_no_picture():
    findings, teams = model(0)
    hidden = replace(findings, annotations={1: Annotation(hidden=True)})
    drawn = str(
        [picture.draw().to_dict() for picture in [*pictures(hidden), *main_pictures(hidden)]]
    )
    drawn += opening.summary(hidden) + opening.pattern_list(hidden)
    staff = mail(0)[1]
    assert "attern 2" not in drawn and "attern 3" in drawn
    assert not any(f"'{name}<" in drawn for name in staff.index[staff.team == teams[1]])
    assert any(f"'{name}<" in drawn for name in staff.index[staff.team == teams[0]])


def test_fifty_patterns_have_fifty_colours_and_those_of_a_group_are_related():
    findings = findings_for([WHO, WHAT, Mode("c", 2)], 50)
    assert len(set(pattern_colours(findings))) == 50
    findings.patterns[:] = [replace(p, group=p.component % 3) for p in findings.patterns[:12]]
    colours = pattern_colours(findings)
    hues = np.array([rgb_to_hls(*hex_to_rgb(colour))[0] for colour in colours]).reshape(4, 3)
    assert len(set(colours)) == 12 and np.ptp(hues, axis=0).max() < 0.06
