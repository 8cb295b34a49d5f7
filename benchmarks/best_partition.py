"""algorithm="fast" compared with KMeans, faiss and the exact multilevel fit (Linux).

    python benchmarks/best_partition.py FOLDER [WORD ...]

FOLDER is as for measure_all.py. Words choose the rows whose names contain them. Every figure is a
median over five seeds, and the calls that are compared take turns. W is always the true W of the
labels, from all the distances inside their clusters.
"""

import functools
import pickle
import sys
import warnings
from collections import defaultdict

import faiss
import numpy as np
from common import THREADS, blobs, describe_machine, duration, in_new_process, once, table
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits
from workloads import EUCLIDEAN, HARD_CASES, HEAVY_TAILS, OTHER_METRICS, patches

from energy_py import agreement
from energy_py._core.monitor import Monitor
from energy_py._core.statistics import group_sums
from energy_py._distances.source import open_with_copies
from energy_py.estimator import KGroups

SEEDS = range(5)
SLOW = 15  # seconds. A peer that takes longer is run for the first three seeds only


def fit(x, k, seed, **options):
    return KGroups(k, random_state=seed, threads=THREADS, **options).fit(x)


def faiss_labels(x, k, seed):
    """With faiss's defaults: one start, and 25 passes over a sample of 256 rows a cluster."""
    x = np.ascontiguousarray(x, np.float32)
    model = faiss.Kmeans(x.shape[1], k, seed=seed)
    model.train(x)
    return model.assign(x)[1]


def true_w_for(model, x):
    """A function from labels to their W, under the model's metric and alpha."""
    metric, alpha, _ = model._measure()
    rows, monitor = metric.embed(model._read_new(x).checked()), Monitor(THREADS)

    @functools.cache  # seeds often find the same clusters
    def dispersion(members):
        own = rows[np.frombuffer(members, np.int64)]
        native, scale = open_with_copies(metric.distances(own, monitor), alpha, monitor)
        sums = group_sums(native, np.zeros(native.n, np.int32), None, 1, monitor)
        return scale.restore(sums[0, 0]) / (2 * native.n)

    def true_w(labels):
        return sum(dispersion(np.flatnonzero(labels == c).tobytes()) for c in np.unique(labels))

    return true_w


def medians(x, k, options, with_k_means):
    """Of each method's times, and of the W of its labels; and the largest share that W_se is."""
    calls = {
        "fast": lambda seed: fit(x, k, seed, algorithm="fast", **options),
        "multilevel": lambda seed: fit(x, k, seed, init="multilevel", **options),
    }
    if with_k_means:
        calls["KMeans"] = lambda seed: KMeans(k, n_init=10, random_state=seed).fit(x).labels_
        calls["faiss"] = lambda seed: faiss_labels(x, k, seed)
    true_w, times, ws, errors = true_w_for(calls["fast"](0), x), *map(defaultdict, [list] * 2), []
    for seed in SEEDS:
        for name, call in calls.items():
            if seed >= 3 and name != "fast" and min(times[name]) > SLOW:
                continue
            took, found = once(functools.partial(call, seed))
            times[name].append(took)
            if name == "multilevel":
                ws[name].append(found.inertia_)
            elif name == "fast":
                ws[name].append(true_w(found.labels_))
                errors.append(found.inertia_se_ / found.inertia_)
            elif seed == 0 or x.shape[0] < 500_000:
                ws[name].append(true_w(found))
    times, ws = ({name: np.median(each) for name, each in one.items()} for one in (times, ws))
    return times, {name: w / ws["multilevel"] - 1 for name, w in ws.items()}, max(errors)


def described(name, x, k):
    return f"{name}, {x.shape[0]:,} x {x.shape[1]:,}, k = {k}"


def beside_k_means(name, workload, folder):
    x = workload.load(folder)
    times, excess, error = medians(x, workload.k, {}, with_k_means=True)
    return [
        described(name, x, workload.k),
        duration(times["fast"]),
        *(
            f"{bold}{times[one] / times['KMeans']:.2f}{bold}"
            for one, bold in (("fast", "**"), ("multilevel", ""), ("faiss", ""))
        ),
        f"**{excess['fast']:+.3%}**",
        *(f"{excess[one]:+.2%}" for one in ("KMeans", "faiss")),
        f"{error:.2%}",
    ]


def beside_multilevel(name, workload, folder):
    x, options = workload.load(folder), dict(workload.options)
    times, excess, error = medians(x, workload.k, options, with_k_means=False)
    model = fit(x[:5000], workload.k, 0, algorithm="fast", n_init=1, search=False, **options)
    return [
        described(name, x, workload.k),
        model._clusters.summary.kind,
        duration(times["fast"]),
        f"{times['fast'] / times['multilevel']:.2f}",
        f"**{excess['fast']:+.3%}**",
        f"{error:.2%}",
    ]


def recovery(name, workload, folder):
    x, truth = workload.load(folder)
    scores = [
        [agreement(truth, fit(x, workload.k, seed, **route).labels_).crand for seed in SEEDS]
        for route in ({"algorithm": "fast"}, {"init": "multilevel"})
    ]
    return [described(name, x, workload.k), *(f"{score:.4f}" for score in np.median(scores, 1))]


def scaling():
    earlier = None
    for n in (100_000, 1_000_000, 10_000_000):
        x = blobs(n, 10, 8, 2)[0]
        took = np.median([once(lambda s=s, x=x: fit(x, 8, s, algorithm="fast"))[0] for s in SEEDS])
        model = f"KGroups(8, algorithm='fast', random_state=0, threads={THREADS})"
        setup = f"from energy_py.estimator import KGroups; x = blobs({n}, 10, 8, 2)[0]"
        extra = in_new_process(f"{setup}; {model}.fit(x[:5000])", f"{model}.fit(x)")[1]
        growth, earlier = f"{took / earlier:.1f}" if earlier else "", took
        yield [f"{n:,}", duration(took), growth, f"{extra:.0f} MB", f"{24 * n / 1e6 + 150:.0f} MB"]


def many_clusters():
    """For one seed, as the peer takes minutes."""
    x = patches()[:200_000]
    took, model = once(lambda: fit(x, 1000, 0, algorithm="fast"))
    peer_took, peer = once(lambda: KMeans(1000, n_init=10, random_state=0).fit(x))
    true_w = true_w_for(model, x)
    name = "k = 1,000 on 200,000 rows of L10"
    yield [f"{name}: time", duration(took), f"`KMeans`: {duration(peer_took)}", took / peer_took]
    ours, theirs = true_w(model.labels_), true_w(peer.labels_)
    yield [f"{name}: W", f"{ours:,.0f}", f"`KMeans`: {theirs:,.0f}", ours / theirs]


def fitted_model():
    x = EUCLIDEAN["L7: Fashion-MNIST"].load(None)
    models = fit(x, 10, 0, algorithm="fast"), fit(x, 10, 0, init="multilevel")
    ours, exact = (len(pickle.dumps(model)) / 1e6 for model in models)
    yield ["A model of L7: pickle", f"{ours:.1f} MB", f"Exact: {exact:.0f} MB", ours / exact]
    times = [[once(lambda m=m: m.predict(x[:20_000]))[0] for m in models] for _ in SEEDS]
    ours, exact = np.median(times, axis=0)
    name = "A model of L7: `predict` of 20,000 rows"
    yield [name, duration(ours), f"Exact: {duration(exact)}", ours / exact]


def main(folder, words):
    def wanted(name):
        return any(word in name for word in words or [""])

    def rows(measure, workloads):
        return (measure(name, one, folder) for name, one in workloads.items() if wanted(name))

    header = ["Workload", "Fast fit", "Time: fast", "Time: multilevel", "Time: faiss"]
    header += ["W: fast", "W: `KMeans`", "W: faiss", "`W_se`"]
    table(header, rows(beside_k_means, EUCLIDEAN))
    header = [
        "Workload",
        "Summary",
        "Fast fit",
        "Time relative to multilevel",
        "W above it",
        "`W_se`",
    ]
    table(header, rows(beside_multilevel, HEAVY_TAILS | OTHER_METRICS))
    table(["Hard case", "Score: fast", "Score: multilevel"], rows(recovery, HARD_CASES))
    if wanted("scaling"):
        header = [
            "Rows",
            "Fast fit",
            "Time relative to a tenth of the rows",
            "Extra memory",
            "Budget",
        ]
        table(header, scaling())
    others = (row for one in (many_clusters, fitted_model) if wanted(one.__name__) for row in one())
    table(["Case", "Fast", "Peer", "Ratio"], ([*row[:3], f"{row[3]:.2f}"] for row in others))


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    warnings.filterwarnings("ignore", "an exact fit of")
    describe_machine()
    with threadpool_limits(THREADS):
        main(sys.argv[1], sys.argv[2:])
