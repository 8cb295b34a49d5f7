"""Diffusion distance between the nodes of a network."""

import pickle
import tracemalloc

import matplotlib as mpl
import matplotlib.figure
import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse import linalg
from scipy.spatial.distance import pdist
from sklearn.datasets import make_blobs
from sklearn.neighbors import kneighbors_graph

import energy_py as ep
from energy_py import plot
from energy_py.estimator import KGroups
from energy_py.metrics import Diffusion


def planted(n, k, degree=16, astray=0.2, seed=0):
    """Node i is in community i % k."""
    g = np.random.default_rng(seed)
    ones, others = g.integers(n, size=(2, n * degree // 2))
    others = np.where(g.random(len(ones)) < astray, others, others // k * k + ones % k)
    links = sparse.csr_array((np.ones(len(ones)), (ones, others)), (n, n))
    return links + links.T, np.arange(n) % k


def fitted(links, k, **options):
    return KGroups(k, metric="diffusion", random_state=0, **options).fit(links)


def crand(truth, labels):
    return ep.agreement(truth, labels).crand


def by_definition(links, k):
    """The formula of docs/networks.md, for a connected network."""
    links = links - np.diag(links.diagonal())
    degrees = links.sum(axis=1) + 0.05 * links.sum(axis=1).mean()
    values, vectors = np.linalg.eigh(links / np.sqrt(np.outer(degrees, degrees)))
    values, vectors = values[::-1] / values[-1], vectors[:, ::-1]
    powers = values[: 2 * k + 3] ** (2 * np.log(0.25) / np.log(values[k]))
    places = vectors[:, : 2 * k + 2] * np.sqrt(powers[:-1] - powers[-1])
    return pdist(places / np.linalg.norm(places, axis=1, keepdims=True))


@pytest.mark.parametrize(("n", "k"), [(60, 2), (300, 3), (1500, 5)])
def test_it_follows_the_definition_however_the_nodes_are_numbered(n, k):
    links, order = planted(n, k)[0], np.random.default_rng(0).permutation(n)
    found = ep.dist(links, Diffusion(k))
    assert_allclose(found, by_definition(links.toarray(), k), atol=1e-6)
    renumbered = ep.dist(links[order][:, order], Diffusion(k)).to_square()
    assert_allclose(renumbered, found.to_square()[order][:, order], atol=1e-6)


@pytest.mark.parametrize(
    "graph",
    [
        nx.cycle_graph(40),
        nx.cycle_graph(1200),
        nx.grid_2d_graph(35, 35),
        nx.ring_of_cliques(12, 5),
        nx.star_graph(30),
        nx.complete_graph(9),
    ],
    ids=str,
)
def test_equal_eigenvalues_leave_no_trace_of_the_numbering(graph):
    links, order = nx.to_numpy_array(graph), np.random.default_rng(0).permutation(len(graph))
    found, renumbered = (
        ep.dist(x, Diffusion(4)).to_square() for x in (links, links[order][:, order])
    )
    assert_allclose(renumbered, found[order][:, order], atol=1e-4)


def test_every_form_of_a_network_gives_the_same_distances():
    links = planted(90, 3)[0].toarray()
    expected, before = ep.dist(links, Diffusion(3)), links.copy()
    forms = [sparse.coo_matrix(links), sparse.csc_array(links), links.tolist(), links.astype(int)]
    forms += [nx.from_numpy_array(links), np.triu(links), links + 5 * np.eye(90), 1e300 * links]
    forms += [nx.from_numpy_array(np.tril(links), create_using=nx.DiGraph), 1e-300 * links]
    for form in forms:
        assert_allclose(ep.dist(form, Diffusion(3)), expected, atol=1e-9)
    assert_array_equal(links, before)


def test_the_karate_club_splits_as_it_did():
    club = nx.relabel_nodes(nx.karate_club_graph(), lambda node: f"member {node}")
    fit = ep.kgroups(club, 2, metric="diffusion", nstart=5, seed=1)
    assert fit.names == fitted(club, 2).nodes_ == ep.dist(club, Diffusion(2)).names == list(club)
    assert crand([side for _, side in club.nodes("club")], fit.cluster) > 0.85


def test_the_neighbour_graph_of_uneven_blobs():
    x, truth = make_blobs([400, 100, 40], centers=[[0, 0], [20, 0], [0, 20]], random_state=0)
    assert crand(truth, fitted(kneighbors_graph(x, 10), 3).labels_) == 1


@pytest.mark.parametrize("options", [{}, {"init": "multilevel"}, {"sample_size": 200}])
def test_fragments_do_not_use_up_the_clusters(options):
    links, truth = planted(600, 3)
    whole = sparse.block_diag([links, np.zeros((30, 30)), *[np.ones((3, 3))] * 20], "csr")
    assert crand(truth, fitted(whole, 3, **options).labels_[:600]) > 0.98


def test_components_are_clusters_and_can_be_split():
    links, truth = planted(400, 2)
    whole = sparse.block_diag([links, planted(150, 1)[0]], "csr")
    assert crand(np.arange(550) < 400, fitted(whole, 2).labels_) == 1
    assert crand(np.r_[truth, [2] * 150], fitted(whole, 3).labels_) > 0.98


def test_new_nodes_are_placed_by_their_links():
    links, truth = planted(660, 3)
    model = pickle.loads(pickle.dumps(fitted(links[:600][:, :600], 3)))
    new = model.predict(links[600:][:, :600])
    assert crand(truth, np.r_[model.labels_, new]) > 0.98
    assert_array_equal(model.predict(links[:600][:, :600]), model.labels_)
    assert_array_equal(model.predict(links[600:][:, :600].toarray()), new)
    assert_array_equal(model.predict(nx.from_scipy_sparse_array(links))[600:], new)


def test_select_k_solves_once_and_judges_each_k_in_its_own_embedding(monkeypatch):
    from energy_py._distances.diffusion import components

    links, calls, solve = planted(400, 4)[0], [], components.leading_eigenpairs
    monkeypatch.setattr(components, "leading_eigenpairs", lambda *a: calls.append(1) or solve(*a))
    choice = ep.select_k(links, range(2, 8), metric="diffusion", seed=1)
    assert (choice.k, len(calls)) == (4, 1)
    for k, fit in choice.fits.items():
        again = ep.kgroups(links, k, cluster=fit.cluster, metric="diffusion")
        assert pytest.approx(fit.W) == again.W


def test_the_plots_take_it():
    links = planted(120, 3)[0]
    for fit in (fitted(links, 3), ep.kgroups(links, 3, 99, 5, metric="diffusion", seed=1)):
        left, right = mpl.figure.Figure().subplots(2)
        assert len(plot.clusters(links, fit, left).collections) == 3
        assert float(plot.silhouette(links, fit, right).get_title().split()[-1]) > 0.5


def test_a_large_network_takes_little_memory_and_threads_change_no_label():
    links, truth = planted(20_000, 5)
    tracemalloc.start()
    one, two = (fitted(links, 5, init="multilevel", threads=t) for t in (1, 2))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_array_equal(one.labels_, two.labels_)
    assert (crand(truth, one.labels_) > 0.98, peak < 200 * links.nnz) == (True, True)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (np.ones((4, 3)), "square adjacency"),
        ([[0, -1], [-1, 0]], "negative at row 0, column 1"),
        (sparse.csr_array([[0, 1], [np.nan, 0]]), "row 1, column 0"),
        (nx.Graph([(0, 1, {"weight": None})]), "weight"),
        (np.eye(4), "no link between two nodes"),
    ],
)
def test_mistakes(x, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ep.kgroups(x, 2, metric="diffusion")


def test_without_a_k_the_groups_must_be_given():
    with pytest.raises(ValueError, match=r"Diffusion\(groups="):
        ep.dist(np.ones((3, 3)), "diffusion")


def test_an_eigensolver_that_does_not_converge(monkeypatch):
    def fails(*_, **__):
        raise linalg.ArpackNoConvergence("", None, None)

    monkeypatch.setattr(linalg, "eigsh", fails)
    with pytest.raises(np.linalg.LinAlgError, match="did not converge"):
        fitted(planted(3000, 3)[0], 3)
