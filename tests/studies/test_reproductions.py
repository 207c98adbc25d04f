"""Each reproduction's quick version, against what the paper or the test itself computes."""

import csv
import sys
from fractions import Fraction

import numpy as np
import pytest

import equipoise as eq
from equipoise.toolkit import Counts
from equipoise_problems import affine_inequality, grid_city
from equipoise_reproductions._audit import Terms
from equipoise_reproductions._true_gap import by_true_gap
from equipoise_traffic import Network


@pytest.fixture
def reproduce(cli, tmp_path):
    """Run a reproduction, and return a function that reads its tables."""

    def table(name):
        with (tmp_path / f"{name}.csv").open() as file:
            return list(csv.DictReader(file, quoting=csv.QUOTE_NONNUMERIC))

    def run(name, *flags):
        done = cli("reproduce", name, "--quick", "--workers", 0, "--output", tmp_path, *flags)
        assert done.exit_code == 0, done.stderr
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        return table

    return run


def test_gap(reproduce):
    rows = reproduce("gap")("gap")
    assert all(row["solved"] == row["of"] for row in rows)
    medians = {row["solver"]: row["median"] for row in rows if row["n"] == 3}
    assert medians["inexact"] < medians["exact, 1e-12"]  # the paper's claim


def test_the_true_gap_of_an_inequality_is_fukushimas():
    instance = affine_inequality(seed=1)
    problem, x = instance.problem, instance.starts[0]
    force = problem.fun(x)
    step = np.clip(x - force, *problem.over.bounds) - x
    candidate = by_true_gap(instance, 1.0).problem.start(x, Counts())
    assert candidate.residual == pytest.approx(-force @ step - step @ step / 2)


def test_direct(reproduce):
    rows = reproduce("direct")("direct")
    assert len(rows) == 12
    # Whichever found the least gap of an instance has converged on it.
    assert rows[0]["converged"] + rows[1]["converged"] >= 2
    assert all(row["fastest"] <= row["converged"] <= 2 for row in rows)


def test_newton_gives_the_papers_row_for_rosenbr(reproduce):
    ours = reproduce("newton")("newton")[1]
    assert list(ours.values()) == ["rosenbr", "ours", "180/180/1121", "14/14/4", "9/9/2", "9/9/2"]


def test_trust_region_gives_table_3_1(reproduce):
    rows = reproduce("trust-region")("trust-region-a11")
    assert [row["ours"] for row in rows] == pytest.approx([row["thesis"] for row in rows], rel=0.1)
    assert len(rows) == 10


def test_decomposition_on_sioux_falls_has_the_thesiss_order(reproduce, data):
    table = reproduce("decomposition", "--data", data)
    steps, evaluations = table("decomposition")[-1], table("decomposition-evaluations")[-1]
    assert (steps["network"], steps["thesis's ratio"]) == ("Sioux Falls", 3.72e4 / 1.76e4)
    assert 1 < steps["ratio"] < evaluations["ratio"]


def test_control_counts_what_solve_counts(reproduce):
    row = reproduce("control")("control")[-1]
    city = grid_city(4, 12).problem
    for name, method in (("MON", "ida"), ("ONM", "nida")):
        assert row[name] == eq.solve(city, method=method, tol=1e-7).nfev
    assert row["SNM"] < row["ONM"] < row["WNM"] < row["MON"]  # Figure 5.1(d)


def test_cancellation_finds_the_devices_more_accurate(reproduce):
    whole, touched, ours = reproduce("cancellation")("cancellation")
    for key in ("change", "slack"):
        assert ours[key] < touched[key] < whole[key] < 1e-3


def test_the_audits_terms_are_beckmanns():
    network = Network([1, 1, 1], 2, [8, 1, 0], [3, 5, 1], b=0.25, power=[4, 0, 4])
    congested = 3 * 20 + Fraction(3, 4) * 8 * Fraction(20, 8) ** 5 / 5
    assert Terms.of(network)(np.array([20.0, 2, 0])).tolist() == [congested, 5 * 1.25 * 2, 0]


def test_a_folder_without_networks_is_bad_input(cli, tmp_path):
    run = cli("reproduce", "control", "--data", tmp_path, "--output", tmp_path / "out")
    assert (run.exit_code, "Winnipeg_net.tntp" in run.stderr) == (2, True)


def test_without_matplotlib_there_is_a_table_and_advice(cli, tmp_path, monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    run = cli("reproduce", "control", "--quick", "--workers", 0, "--output", tmp_path)
    assert (run.exit_code, (tmp_path / "control.tex").is_file()) == (0, True)
    assert "equipoise[plot]: run pip install matplotlib" in caplog.text
