"""Stores one of everything that pickles. Run it when the format version rises, and keep the files
of earlier versions: test_promises.py opens them all."""

import pickle
from pathlib import Path

import numpy as np
from scipy import sparse

import energy_py as ep
from energy_py import classic, datasets, metrics, reproduce
from energy_py._base.pickling import FORMAT_VERSION
from energy_py.estimator import KGroups


def fast_models():
    """One for each kind of summary, with some of its rows and their costs."""
    x = datasets.lognormal_mixture(4100, 2, seed=1)[0].round(1)
    for metric, form in [
        ("euclidean", np.array),
        ("euclidean", sparse.csr_array),
        ("cityblock", np.array),
        ("chebyshev", np.array),
    ]:
        model = KGroups(2, n_init=1, metric=metric, algorithm="fast", random_state=1).fit(form(x))
        yield model, x[:20], model.transform(form(x[:20]))


def samples():
    iris = datasets.load_iris()
    x, species = iris.data[::5], iris.target[::5]
    return {
        "kgroups": ep.kgroups(x, 3, seed=1),
        "sampled": ep.kgroups(iris.data, 3, sample_size=40, seed=1),
        "dist": ep.dist(x[:5]),
        "stream": ep.RRandom(1),
        "progress": ep.Progress("starts", 1, 2),
        "disco": ep.disco(x, species, R=9, seed=1),
        "test": ep.eqdist_etest(x, [10, 20], R=9, seed=1),
        "agreement": ep.agreement(species, species // 2),
        "selection": ep.select_k(x, [2, 3], seed=1),
        "classic": classic.kmedoids(x, 3, seed=1),
        "dataset": iris,
        "mixture": datasets.gaussian_mixture(2, 2, 0.1, seed=1),
        "report": reproduce.run("nelson4", replications=2),
        "kernel": KGroups(3, metric=metrics.Gaussian(), random_state=1).fit(x),
        "path": KGroups(3, metric=metrics.Path(3), random_state=1).fit(x),
        "diffusion": KGroups(2, metric=metrics.Diffusion(3), random_state=1).fit(x @ x.T > 50),
        "sparse": KGroups(3, metric="cosine", random_state=1).fit(sparse.csr_array(x)),
        "gower": KGroups(3, metric=metrics.Gower({0: 2}, [3]), random_state=1).fit(x),
        "groups": ep.edist(x, groups=species),
        "fast": list(fast_models()),
        "estimator": KGroups(3, metric="mahalanobis", random_state=1).fit(x),
    }


if __name__ == "__main__":
    stored = samples()
    stored["transformed"] = stored["estimator"].transform(datasets.load_iris().data)
    path = Path(__file__).with_name(f"format_{FORMAT_VERSION}.pickle")
    with path.open("xb") as file:
        pickle.dump(stored, file, protocol=4)
