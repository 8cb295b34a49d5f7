import matplotlib as mpl
import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist
from sklearn.decomposition import PCA
from sklearn.metrics import silhouette_samples

from energy_py import classic, disco, dist, kgroups, plot, select_k
from energy_py.estimator import KGroups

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
