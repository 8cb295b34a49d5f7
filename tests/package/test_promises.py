"""What later releases must keep: public names, signatures, labels for a seed, and pickles."""

import dataclasses
import hashlib
import inspect
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import energy_py as ep
from energy_py import classic, datasets, estimator, metrics, plot, reproduce
from energy_py._base.pickling import FORMAT_VERSION
from energy_py._distances.metrics.base import Metric

STORED = Path(__file__).parents[1] / "stored"
MODULES = (ep, classic, datasets, estimator, metrics, plot, reproduce)
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def public_api():
    for name, thing in PUBLIC.items():
        if inspect.isclass(thing) and issubclass(thing, Warning):
            yield name
            continue
        yield name + signature(thing)
        if inspect.isclass(thing) and issubclass(thing, Metric):  # its methods serve the package
            continue
        for base in getattr(thing, "__mro__", ()):
            for member, value in vars(base).items():
                if base.__module__.startswith("energy_py") and not member.startswith(("_", "set_")):
                    if inspect.isfunction(value):
                        yield f"{name}.{member}{signature(value)}"
                    elif isinstance(value, property):
                        yield f"{name}.{member}"


def test_the_public_names_and_signatures():
    """Add to api.txt freely. Change a line only in a way that keeps every old call working."""
    assert sorted(public_api()) == (STORED / "api.txt").read_text().splitlines()


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example(name):
    assert ">>> " in PUBLIC[name].__doc__.partition("Examples\n")[2]


LABELS = {
    "point": (lambda x: ep.kgroups(x, 6, 50, seed=1), "96c9e7ad8fe3"),
    "restarts": (lambda x: ep.kgroups(x, 6, 50, 5, alpha=0.5, seed=2), "9ca79fe845ae"),
    "pair": (lambda x: ep.kgroups(x[1:], 6, 50, method="pair", seed=3), "a0ccda35e859"),
    "r": (lambda x: ep.kgroups(x, 6, 50, 3, method="r", seed=4), "10510c7df625"),
    "k-means++": (lambda x: ep.kgroups(x, 6, 50, init="k-means++", seed=5), "364e7ed4beea"),
    "search": (lambda x: ep.kgroups(x, 9, search=True, seed=6), "9090ba6806da"),
    "sampled": (lambda x: ep.kgroups(x, 6, 50, sample_size=100, seed=7), "ab52faa86b2e"),
    "kmeans": (lambda x: classic.kmeans(x, 6, 50, seed=8), "9a8b68f62668"),
    "kmedoids": (lambda x: classic.kmedoids(x, 6, seed=9), "c2426e03a9f1"),
}


def digest(name):
    labels = LABELS[name][0](datasets.load_dermatology(standardise=True).data).cluster
    return hashlib.sha256(bytes(labels.tolist())).hexdigest()[:12]


@pytest.mark.parametrize("name", LABELS)
def test_a_seed_keeps_its_labels(name, simd):
    assert digest(name) == LABELS[name][1]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_what_each_format_version_stored_opens_whole(version, iris):
    stored = pickle.loads((STORED / f"format_{version}.pickle").read_bytes())
    for thing in stored.values():
        assert repr(thing)
        if dataclasses.is_dataclass(thing):
            assert set(vars(thing)) == {field.name for field in dataclasses.fields(thing)}
    fresh = ep.kgroups(iris[::5], 3, seed=1)
    assert_array_equal(stored["kgroups"].fitted(), fresh.cluster)
    assert_allclose(stored["kgroups"].within, fresh.within)
    assert (stored["sampled"].estimated, stored["selection"].fits[3].k) == (True, 3)
    assert_array_equal(stored["dist"], ep.dist(iris[:25:5]))
    assert_array_equal(stored["stream"].random(3), ep.RRandom(1).random(3))
    if version >= 3:
        x = iris[::5]
        for name, rows in {"sparse": x, "gower": x, "diffusion": x @ x.T > 50}.items():
            assert_array_equal(stored[name].predict(rows), stored[name].labels_)
        assert stored["sparse"].cluster_centers_.shape == (3, 4)
    if version >= 4:
        for model, rows, costs in stored["fast"]:
            rows = sparse.csr_array(rows) if model._clusters.is_sparse else rows
            assert_allclose(model.transform(rows), costs, rtol=1e-9)
            assert_array_equal(model.predict(rows), model.labels_[: rows.shape[0]])
    assert stored["estimator"].get_params()["algorithm"] == "exact"
    assert stored["dataset"] == datasets.load_iris()
    assert_allclose(stored["estimator"].transform(iris), stored["transformed"], rtol=1e-9)


def test_every_kind_of_estimator_of_format_1_scores_rows_as_it_did():
    stored = pickle.loads((STORED / "estimators_of_format_1.pickle").read_bytes())
    assert len(stored) == 12
    for model, rows, costs in stored:
        for opened in (model, pickle.loads(pickle.dumps(model))):
            assert_allclose(opened.transform(rows), costs, rtol=1e-9)
            assert_array_equal(opened.predict(rows), costs.argmin(axis=1))


def test_pickles_name_only_public_classes_and_hold_no_data():
    from stored.store import samples

    for name, thing in samples().items():
        data = pickle.dumps(thing)
        words = [word for _, word, _ in pickletools.genops(data) if isinstance(word, str)]
        assert not [word for word in words if word.startswith("energy_py") and "._" in word], name
        assert not [word for word in words if word.startswith("scipy")], name
    x = np.random.default_rng(0).normal(size=(100, 500))
    assert len(pickle.dumps(ep.kgroups(x, 2, 99))) < 2000


def test_a_later_format_is_refused(iris, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr("energy_py._base.pickling.FORMAT_VERSION", FORMAT_VERSION + 1)
        data = pickle.dumps(ep.kgroups(iris, 3, seed=1))
    with pytest.raises(ValueError, match="upgrade energy-py"):
        pickle.loads(data)
