import pickle

import matplotlib as mpl
import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from numpy.testing import assert_allclose
from scipy.sparse import coo_matrix, csr_array
from scipy.spatial.distance import pdist
from sklearn.decomposition import PCA
from sklearn.metrics import silhouette_samples

from energy_py import classic, disco, dist, kgroups, plot, select_k
from energy_py.estimator import KGroups
from energy_py.plot._drawing import colour

mpl.use("Agg")


@pytest.fixture
def ax():
    axes = mpl.figure.Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()


def drawn(ax):
    return np.vstack([points.get_offsets() for points in ax.collections])


@pytest.mark.parametrize("stored", [False, True])
def test_many_features_are_projected(iris, species, ax, stored):
    assert plot.clusters(dist(iris) if stored else iris, species, ax) is ax
    assert_allclose(pdist(drawn(ax)), pdist(PCA(2).fit_transform(iris)), atol=1e-7)


def test_two_features_keep_their_values_and_names(iris, ax):
    frame = pd.DataFrame(iris[:, :2], columns=["cost $ or $^", "_b"])
    plot.clusters(frame, ["_x$"] * 75 + ["$y^$"] * 75, ax)
    assert sorted(map(tuple, drawn(ax))) == sorted(map(tuple, iris[:, :2]))
    assert (ax.get_ylabel(), len(ax.get_legend().get_texts())) == ("_b", 2)


def test_one_feature_gives_histograms(iris, ax):
    fit = kgroups(iris[:, 2], 2, seed=1)
    plot.clusters(iris[:, 2], fit, ax)
    assert [patch.get_data().values.sum() for patch in ax.patches] == list(fit.sizes)


def test_histograms_of_values_with_few_floats_between_them(ax):
    plot.clusters([1e17, 1e17, 1e17 + 16], [1, 1, 2], ax)
    assert [patch.get_data().values.sum() for patch in ax.patches] == [2, 1]


def rendered(ax):
    """Red, green and blue, from 0 to 1, of the pixels inside the axes."""
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    left, bottom, right, top = ax.get_window_extent().padded(-2).extents.astype(int)
    return np.asarray(canvas.buffer_rgba())[::-1][bottom:top, left:right, :3] / 255


def pixels(ax, k):
    """For each cluster, a mask of the pixels that show its colour."""
    image = rendered(ax)
    colours = np.array([mpl.colors.to_rgb(colour(cluster)) for cluster in range(k)])
    # A marker is a little transparent, so its colour may be mixed with the white behind it.
    mixes = 1 - np.multiply.outer([0.8, 0.9, 1], 1 - colours)
    return np.array([(np.abs(image - mixes[:, [c], None]).max(-1) < 0.05).any(0) for c in range(k)])


@pytest.mark.parametrize(("n", "k"), [(2000, 8), (20_000, 13)])
def test_every_cluster_is_drawn_in_a_colour_of_its_own(ax, n, k):
    labels = np.arange(n) % k
    x = np.random.default_rng(0).normal(size=(n, 2)) + 9 * np.c_[labels, labels % 3]
    shown = pixels(plot.clusters(x, labels, ax), k)
    assert len(drawn(ax)) == n
    assert shown.sum(axis=(1, 2)).min() > 100
    across = [np.median(np.nonzero(mask)[1]) for mask in shown]
    assert np.diff(across).min() > 15


@pytest.mark.parametrize("n", [3000, 60_000])
def test_clusters_in_one_place_share_it(ax, n):
    x = np.random.default_rng(0).normal(size=(n, 2))
    red, _, blue = rendered(plot.clusters(x, np.arange(n) >= n / 2, ax)).T
    first, second = np.sum(blue > red + 0.3), np.sum(red > blue + 0.3)  # blue and orange
    assert 0.75 < first / second < 1 / 0.75


@pytest.mark.parametrize("draw", [plot.clusters, plot.silhouette])
@pytest.mark.parametrize("d", [1, 2])
def test_a_cluster_of_two_rows_shows_among_thousands(ax, draw, d):
    x, labels = np.random.default_rng(0).normal(size=(8000, d)), np.arange(8000) % 2 + 1
    x[:2], labels[:2] = 0, 0
    assert pixels(draw(x, labels, ax), 3).sum(axis=(1, 2)).min() > 8


@pytest.mark.parametrize("offset", [0, 1.7e9])
@pytest.mark.parametrize(("d", "stored"), [(1, False), (2, False), (6, False), (6, True)])
def test_heavy_tails_do_not_shrink_the_clusters_to_a_dot(ax, d, stored, offset):
    labels = np.arange(2000) % 2
    x = np.random.default_rng(1).standard_cauchy((2000, d)) + 8 * labels[:, None] + offset
    shown = pixels(plot.clusters(dist(x) if stored else x, labels, ax), 2)
    first, second = (np.median(np.nonzero(mask)[1]) for mask in shown)
    assert abs(first - second) > 0.05 * shown.shape[2]
    assert shown.sum(axis=(1, 2)).min() > 400
    assert ax.get_xlabel().endswith("tails compressed")
    if d > 1:
        assert ax.get_window_extent().count_contains(ax.transData.transform(drawn(ax))) == 2000


def test_another_metric_is_drawn_by_its_own_distances(iris, species, ax):
    plot.clusters(iris[:, :2], species, ax, metric="seuclidean")
    assert_allclose(pdist(drawn(ax)), pdist(iris[:, :2], "seuclidean"), atol=1e-7)


@pytest.mark.parametrize("container", [csr_array, coo_matrix])
def test_sparse_rows_are_drawn_as_dense_ones_are(iris, species, ax, container):
    plot.clusters(container(iris), species, ax)
    assert_allclose(pdist(drawn(ax)), pdist(PCA(2).fit_transform(iris)), atol=1e-7)
    assert plot.silhouette(container(iris), species, ax).get_title().endswith("0.50")


@pytest.mark.parametrize("draw", [plot.clusters, plot.silhouette])
def test_labels_with_their_rows_in_another_order_are_warned_of(iris, species, ax, draw):
    with pytest.warns(UserWarning, match="x and fit have the same row labels") as seen:
        draw(pd.DataFrame(iris), pd.Series(species)[::-1], ax)
    assert len(seen) == 1


def test_the_silhouette_of_an_estimator(iris, ax):
    model = KGroups(3, random_state=0).fit(iris)
    assert plot.silhouette(iris, model, ax) is ax
    widths = silhouette_samples(iris, model.labels_)
    tips = [shape.get_paths()[0].vertices[:, 0].max() for shape in ax.collections]
    assert_allclose(tips, [widths[model.labels_ == c].max() for c in range(3)])


@pytest.mark.parametrize("gap", [False, True])
def test_choice_of_k(iris, ax, gap):
    choice = select_k(iris, range(1, 5), gap=gap, references=3, seed=1)
    assert plot.choice_of_k(choice, ax) is ax
    assert_allclose(ax.lines[0].get_ydata().astype(float), choice.gap if gap else choice.silhouette)


def test_notebook_tables_escape_users_text(iris, species):
    html = disco(iris, {"<script>": species})._repr_html_()
    assert "&lt;script&gt;" in html
    assert "<script>" not in html
    for result in (
        kgroups(iris, 3, seed=1),
        classic.kmeans(iris, 3, seed=1),
        select_k(iris, [2, 3, 4]),
    ):
        assert result._repr_html_().count("<tr>") == 4


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("metric", "alpha"), [("cosine", 1), ("cityblock", 0.5), ("gaussian", 1)])
def test_a_silhouette_measures_as_its_fit_did(metric, alpha, weighted, iris, ax):
    weights = np.arange(150) % 4 * np.arange(150.0) if weighted else None
    options = {"metric": metric, "alpha": alpha}
    result = kgroups(iris, 3, 99, weights=weights, seed=1, **options)
    model = KGroups(3, random_state=0, **options).fit(iris, sample_weight=weights)
    for fit, labels in ((result, result.cluster), (model, model.labels_)):
        expected = plot.silhouette(iris, labels, ax, weights=weights, **options).get_title()
        assert plot.silhouette(iris, labels, ax).get_title() != expected
        for same in (fit, pickle.loads(pickle.dumps(fit))):
            assert plot.silhouette(iris, same, ax).get_title() == expected


def test_a_projection_measures_as_its_fit_did(iris, ax):
    fit = classic.kmedoids(iris, 3, metric="cosine", seed=1)
    expected = plot.clusters(iris, fit.cluster, mpl.figure.Figure().subplots(), metric="cosine")
    assert_allclose(drawn(plot.clusters(iris, fit, ax)), drawn(expected))
