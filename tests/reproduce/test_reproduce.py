"""The papers' results. Expected values come from the papers, R, or an independent trial."""

import csv
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.stats import multivariate_normal, norm

from energy_py import agreement, classic, datasets, kgroups, reproduce
from energy_py.reproduce import __main__ as command_line


def lookup(report):
    keys = (*report.varies, "method", "index")
    return {tuple(row[key] for key in keys): row["ours"] for row in report.rows}


def test_table_3():
    ours = lookup(reproduce.run("table3", replications=2))
    point = [ours["k-groups Point", index] for index in ("Diag", "Kappa", "Rand", "cRand")]
    assert point == pytest.approx([0.9553, 0.9440, 0.9740, 0.9188], abs=1e-4)
    assert ours["k-groups Pair", "cRand"] == pytest.approx(0.90, abs=0.01)
    assert ours["Hierarchical xi", "cRand"] == pytest.approx(0.9281, abs=1e-4)
    assert ours["k-means", "cRand"] == pytest.approx(0.718, abs=0.005)


def test_the_published_k_means_row_is_a_local_minimum():
    cases = datasets.load_dermatology(standardise=True)
    fit, best = (classic.kmeans(cases.data, 6, 200, starts, seed=159) for starts in (1, 100))
    scores = list(vars(agreement(cases.target, fit.cluster)).values())
    assert scores == pytest.approx([0.8324, 0.7882, 0.9441, 0.8390], abs=1.5e-4)
    assert fit.converged
    assert fit.within.sum() > best.within.sum()


def test_the_least_w_of_the_dermatology_data():
    cases = datasets.load_dermatology(standardise=True)
    assert np.bincount(cases.target).tolist() == [111, 60, 71, 48, 48, 20]
    assert pytest.approx(946.98628, abs=1e-5) == kgroups(cases.data, 6, 50, 50, seed=1).W


@pytest.fixture(scope="module")
def table_1():
    return lookup(reproduce.run("table1", replications=200))


@pytest.mark.parametrize(
    ("method", "d", "expected", "tolerance"),  # about four standard errors
    [
        ("k-groups Point", 10, 0.29, 0.08),
        ("k-groups Point", 20, 0.986, 0.012),
        ("k-groups Point", 40, 0.9999, 0.001),
        ("k-groups Point, 10 starts", 10, 0.45, 0.08),
        ("k-groups Point, 10 starts", 20, 0.991, 0.005),
        ("k-groups Point, 10 starts", 40, 0.9999, 0.001),
        ("k-groups Pair, consecutive rows", 20, 0.20, 0.025),
        ("k-groups Pair, consecutive rows", 40, 0.246, 0.02),
        ("k-groups Pair", 20, 0.98, 0.008),
        ("k-groups Pair", 40, 0.99, 0.004),
    ],
)
def test_table_1(table_1, method, d, expected, tolerance):
    assert table_1[d, method, "cRand"] == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize(
    ("name", "setting", "least", "most"),
    [
        ("figure1", 3.0, -0.03, 0.03),
        ("figure2", 5.0, 0.1, 1),
        ("figure3", 3.0, 0.2, 1),
        ("figure4", 1.0, -0.03, 0.03),
        ("figure5", 0.4, 0.2, 1),
        ("figure6", 30, 0.8, 1),
    ],
)
def test_how_far_k_groups_leads_k_means_in_each_figure(name, setting, least, most):
    ours = lookup(reproduce.run(name, replications=16))
    assert (
        least < ours[setting, "k-groups Point", "cRand"] - ours[setting, "k-means", "cRand"] < most
    )


@pytest.mark.parametrize("name", ["figure4", "figure5"])
def test_every_alpha_gets_the_same_data_and_the_bands_are_labelled(name):
    report = reproduce.run(name, replications=3)
    assert len({row["ours"] for row in report.rows if row["method"] == "k-means"}) == 1
    legend = report.plot(Figure().subplots()).get_legend()
    assert legend.get_texts()[-1].get_text() == "± 2 standard errors"


def test_the_kernel_examples():
    cigars, circles = (lookup(reproduce.run(n, replications=20)) for n in ("cigars", "circles"))
    assert circles["Kernel k-groups", "Diag"] == 1
    overlap = norm.cdf(-6.5 / 2)  # the share of rows that lie nearer the other cigar's axis
    assert cigars["Kernel k-groups", "Diag"] == pytest.approx(1 - overlap, abs=0.001)
    assert max(cigars["k-means", "Diag"], circles["k-means", "Diag"]) < 0.6


def test_nelsons_iris_table():
    ours = lookup(reproduce.run("nelson4"))
    assert ours["K-Means", "Diag"] == pytest.approx(0.893, abs=1e-3)
    assert min(ours["MK-Means1", "Diag"], ours["MK-Means2", "Diag"]) >= 0.946


def test_an_executor_changes_no_result():
    with ThreadPoolExecutor(2) as executor:
        assert reproduce.run("figure1", replications=5, executor=executor) == reproduce.run(
            "figure1", replications=5
        )


@pytest.mark.parametrize(
    ("k", "d", "target"), [(5, 2, 0.05), (10, 5, 0.005), (3, 1, 0.2), (2, 9, 0.01)]
)
def test_the_overlap_by_simulation(k, d, target):
    mixture = datasets.gaussian_mixture(k, d, target, seed=k)
    normals = list(map(multivariate_normal, mixture.means, mixture.covariances))
    chances, draws = np.zeros((k, k)), 100_000
    for i, normal in enumerate(normals):
        x = normal.rvs(draws, random_state=i)
        scores = np.log(mixture.shares)[:, None] + [other.logpdf(x) for other in normals]
        chances[i] = (scores > scores[i]).mean(axis=1)
    assert mixture.overlap.max() == pytest.approx(target, rel=1e-3)
    error = 4 * np.sqrt(target / draws) + 0.02 * target
    assert chances + chances.T == pytest.approx(mixture.overlap, abs=error)
    assert mixture.shares.min() >= 0.05


@pytest.mark.parametrize(("platform", "expected"), [("win32", 61), ("linux", 128)])
def test_windows_gets_no_more_workers_than_it_allows(platform, expected, monkeypatch):
    monkeypatch.setattr(command_line, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(command_line, "ProcessPoolExecutor", lambda workers, *_: workers)
    assert command_line._pool(128) == expected


def command(*arguments, cwd):
    line = [sys.executable, "-m", "energy_py.reproduce", *arguments]
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, timeout=200)


def test_the_command_lists_runs_and_refuses(tmp_path):
    assert "figure6" in command(cwd=tmp_path).stdout
    wrong = command("table9", cwd=tmp_path)
    assert (wrong.returncode, "table9" in wrong.stderr) == (2, True)

    done = command("all", "--replications", "2", "--workers", "2", "--out", "here", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "0.9188 / 0.9188" in done.stdout
    assert len(list(tmp_path.glob("here/*.csv"))) == 13
    assert len(list(tmp_path.glob("here/*.png"))) == 6
    with open(tmp_path / "here/table1.csv") as file:
        assert next(csv.DictReader(file))["published"] == "0.5381"
