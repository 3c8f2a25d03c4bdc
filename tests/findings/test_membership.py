from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tensorly as tl

from autoten_core.data.mode import Mode
from autoten_core.data.tensor import Tensor
from autoten_core.findings.entry_sets import mirror_axis, network_of
from autoten_core.findings.loadings import loadings_table
from autoten_core.findings.membership import members_table, patterns_of_entry, similar_entries
from autoten_core.findings.model import Findings
from autoten_core.findings.timelines import entry_timeline
from autoten_core.findings.variables import variables
from autoten_core.findings.views import views_of
from tests.findings.planted import hours, model_of, named, tensor_of
from tests.wording.mail import mail, model

MODES = [named("who", list("abcde")), Mode("what", 4), hours(6)]


@pytest.mark.parametrize(("method", "loss"), [("apr", "kl"), ("nmu", "frobenius")])
@pytest.mark.parametrize("axis", range(3))
def test_shares_are_parts_of_the_modelled_total_in_observed_cells(method, loss, axis):
    cp = model_of(MODES, 3, loss)
    parts = np.einsum("r,ir,jr,kr->ijkr", cp.weights, *cp.factors)
    parts[np.random.default_rng(0).random(parts.shape[:3]) < 0.3] = np.nan
    totals = np.nansum(parts, axis=tuple({0, 1, 2} - {axis}))
    findings = Findings(Tensor.from_dense(parts.sum(axis=3), MODES), cp, method)
    table = members_table(findings, axis)
    rows = pd.Index(MODES[axis].names()).get_indexer(table.label)
    expected = (totals / totals.sum(axis=1, keepdims=True))[rows, table.component - 1]
    np.testing.assert_allclose(table.share, expected)
    assert table.groupby("label").share.sum().between(0.99, 1 + 1e-9).all()


def test_an_entry_without_any_value_has_no_loading_and_an_empty_one_has_0():
    cp = model_of(MODES, 2)
    cp.factors[0][:2] = 0
    data = tl.cp_to_tensor(cp)
    data[0] = np.nan
    findings = Findings(Tensor.from_dense(data, MODES), cp, "apr")
    loadings = loadings_table(findings, 0).set_index("label").loading
    assert loadings["a"].isna().all() and (loadings["b"] == 0).all()
    assert set(members_table(findings, 0).label) == set("cde")


@pytest.mark.parametrize("symmetric", [False, True])
def test_one_entry_has_its_teams_its_likes_and_its_own_counts(symmetric):
    (findings, teams), (rows, staff) = model(0, logged=symmetric, symmetric=symmetric), mail(0)
    network = network_of(findings)
    broker, lawyer = map(network.mode.names().index, ["broker", "la"])
    held = patterns_of_entry(findings, network, broker)
    own = pd.concat([rows[rows[role] == "broker"] for role in ("from", "to")])
    expected = own.team.value_counts(normalize=True)[[teams[n] for n in held.component]]
    np.testing.assert_allclose(held.share, expected, atol=0.06 if symmetric else 0.005)
    assert set(staff.team[similar_entries(findings, network, lawyer, 5).label]) == {"Legal"}
    own = own if symmetric else own[~own.index.duplicated()]
    np.testing.assert_allclose(
        entry_timeline(findings, network, broker, 2), own.groupby("day").size()
    )


def test_an_undirected_network_has_one_set_of_entries():
    directed, (findings, _), staff = model(0)[0], model(0, symmetric=True), mail(0)[1]
    assert (mirror_axis(directed), mirror_axis(findings)) == (None, 1)
    assert [view.name for view in views_of(findings)] == ["from", "day"]
    assert members_table(findings, 0).equals(members_table(findings, 1))
    known = {"from": staff.iloc[:-3].add_suffix(" a"), "to": staff.iloc[3:].add_suffix(" b")}
    found = variables(replace(findings, added=known))
    assert {name: one.values.count() for name, one in found.items()} == dict.fromkeys(
        staff, len(staff)
    )


def test_modes_that_are_only_numbered_alike_are_a_network_if_the_data_says_so():
    rng, modes = np.random.default_rng(0), [Mode("a", 40), Mode("b", 40), Mode("c", 3)]
    busy, other = rng.gamma(1, 3, (2, 40, 1))
    for second, is_network in ((busy, True), (other, False)):
        cp = np.ones(1), [busy, second, np.ones((3, 1))]
        counts = rng.poisson(tensor_of(modes, cp).values)
        findings = Findings(Tensor.from_dense(counts, modes), cp, "apr")
        assert (network_of(findings) is not None) == is_network
