"""Networks as GraphML, members in the workbook, and what an audience's files leave out."""

import io
import json
import shlex
from dataclasses import replace

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import autoten_core as at
from autoten_core.export.graphml import write_graphml
from autoten_core.export.report import html_report
from autoten_core.export.tables import model_bytes
from autoten_core.findings.model import Findings
from autoten_core.runs import Annotation, Run
from autoten_core.selection import manual
from dashboard.cli import execute
from dashboard.repeating import run_command
from tests.findings.planted import MARKUP, hours, model_of, named, run_of, tensor_of
from tests.wording.mail import mail, model


def graph_of(findings):
    write_graphml(findings, file := io.BytesIO())
    graph = nx.parse_graphml(file.getvalue().decode())
    return nx.relabel_nodes(graph, dict(graph.nodes(data="label")))


@pytest.mark.parametrize("symmetric", [False, True])
def test_graphml_holds_the_rows_as_counted_with_each_member_s_team(symmetric):
    (findings, teams), (rows, staff) = model(0, True, True, symmetric), mail(0)
    graph = graph_of(findings)
    assert graph.is_directed() != symmetric
    pairs = rows[["from", "to"]].to_numpy()
    counts = pd.DataFrame(np.sort(pairs, axis=1) if symmetric else pairs).value_counts()
    assert graph.number_of_edges() == len(counts)
    assert [graph.edges[pair]["weight"] for pair in counts.index] == pytest.approx(counts.tolist())
    for name, team in staff.team.items():
        assert teams[graph.nodes[name]["pattern"] - 1] == graph.nodes[name]["team"] == team
    assert teams[graph.edges["la", "broker"]["pattern"] - 1] == "Legal"
    assert [name for name, bridge in graph.nodes(data="bridge") if bridge] == ["broker"]


def test_graphml_keeps_any_text_and_is_refused_for_other_data():
    labels = [*MARKUP, 'a "b" \x01']
    modes = [named("from", labels), named("to", labels), hours(2)]
    findings = Findings(tensor_of(modes, cp := model_of(modes, 2)), cp, "apr")
    assert set(graph_of(findings)) == {*MARKUP, 'a "b"  '}
    modes[1] = named("what", [f"w{n}" for n in range(11)])
    with pytest.raises(at.InputError, match="GraphML is for networks"):
        graph_of(replace(findings, tensor=tensor_of(modes, cp)))


@pytest.fixture(scope="module")
def secret(tmp_path_factory):
    people = list("abcdef")
    modes = [named("from", people), named("to", people), hours(4)]
    run = run_of(tmp_path_factory.mktemp("runs"), modes)
    run.annotate("apr", 3, 1, Annotation("Whistleblowers", "Not for the board", hidden=True))
    return run, manual(run.points(), "apr", 3)


def test_an_audience_s_files_hold_nothing_of_a_hidden_pattern(secret):
    table = pd.read_csv(io.BytesIO(model_bytes(*secret, ".csv", for_audience=True)))
    assert set(table.component) == {1, 3}
    arrays = np.load(io.BytesIO(model_bytes(*secret, ".npz", for_audience=True)))
    assert arrays["weights"].tolist() == [3000, 1000] and arrays["factor_0"].shape == (6, 2)
    sheets = pd.read_excel(io.BytesIO(model_bytes(*secret, ".xlsx", True)), None, engine="calamine")
    assert set(sheets["Members"].component) == {1, 3} and len(sheets["from"].columns) == 3
    texts = [table.to_string(), *map(str, arrays.values()), html_report(*secret)]
    texts += [sheet.to_string() for sheet in sheets.values()]
    texts.append(model_bytes(*secret, ".graphml", for_audience=True).decode())
    assert not [text[:40] for text in texts if "Whistleblowers" in text or "the board" in text]
    assert b"Not for the board" in model_bytes(*secret, ".csv")


def test_an_entry_without_any_value_has_empty_cells(tmp_path):
    data = np.random.default_rng(0).random((5, 4, 3)) + 1
    data[2] = np.nan
    result = at.autoten(
        data, ranks=[2], methods="nmu", evidence=False, workers=1, out=tmp_path / "r"
    )
    chosen = Run.open(tmp_path / "r"), result.select(method="nmu", rank=2).choice
    table = pd.read_csv(io.BytesIO(model_bytes(*chosen, ".csv")))
    assert table[table.loading.isna()][["mode", "entry"]].values.tolist() == [["axis 1", 3]] * 2
    sheet = openpyxl.load_workbook(io.BytesIO(model_bytes(*chosen, ".xlsx")))["axis 1"]
    assert [cell.value for cell in sheet[4]] == ["3", None, None]


@pytest.mark.slow
def test_the_report_s_commands_give_a_model_that_was_picked_by_hand(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("data.npy", np.random.default_rng(1).random((6, 5, 4)))
    sweep = "--max-rank 3 --seed 4 --restarts 1 --no-evidence --workers 1 --out first"
    assert execute(f"run data.npy {sweep}".split()) == 0
    run = Run.open("first")
    first, second = run_command(run, manual(run.points(), "apr", 3), "two-means").splitlines()
    assert execute([*shlex.split(first)[1:], "--workers", "1"]) == 0
    capsys.readouterr()
    assert execute([*shlex.split(second)[1:], "--json"]) == 0
    weights = [
        component["weight"] for component in json.loads(capsys.readouterr().out)["components"]
    ]
    assert weights == pytest.approx(run.model("apr", 3).weights)
