"""k-groups as a scikit-learn estimator."""

from __future__ import annotations

import functools
import math
import sys
from collections import Counter
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays.convert import (
    column_names,
    gathered,
    is_dask,
    is_sparse,
    real_array,
    row_weights,
)
from ._arrays.indexes import warn_if_columns_reordered, warn_if_reordered
from ._arrays.narrow import narrowed
from ._arrays.sparse import from_storable, to_storable
from ._base.arguments import whole_number
from ._base.pickling import stamped, unstamped
from ._base.types import Data, Floats, Indices
from ._distances.metrics import MetricLike, as_metric
from ._distances.metrics.base import Metric
from ._distances.metrics.euclidean import Euclidean
from ._distances.metrics.precomputed import Precomputed, in_full
from ._distances.rounding import Rounding, looks_like_distances
from ._input.meaning import Input, as_observations, holds_distances, interpret
from ._kgroups.all_rows.time_warning import seconds_to_bear
from ._kgroups.centres import (
    cluster_centres,
    means_of_members,
    medoids_of_members,
)
from ._kgroups.fitted import FittedClusters
from ._kgroups.old_formats import clusters_from_format_1, clusters_from_format_2
from ._kgroups.options import Options, RowArguments, Wishes
from ._kgroups.route import route_for
from ._kgroups.summarised import SummarisedClusters
from ._runtime.extras import is_instance, require
from ._runtime.job import Job
from ._runtime.machine import require_memory
from ._runtime.progress import Listener
from ._runtime.random import as_stream
from ._runtime.warn import warn, warn_unconverged

require("sklearn", "energy_py.estimator")

from sklearn.base import (  # noqa: E402
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.utils import check_array, check_random_state  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

if TYPE_CHECKING:
    from ._runtime.random import Seed, Stream

__all__ = ["KGroups"]

_AUTO_RANDOM_STARTS = 10  # as for KMeans


class KGroups(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """k-groups clustering: clusters that differ in distribution, and not only in mean.

    It looks for the partition with the least W. For each cluster, add up the distances between all
    pairs of its rows, and divide by its size: W is the total. With squared distances, that would be
    the inertia of k-means. **With more than a few thousand rows, pass** ``algorithm="fast"``.

    Parameters
    ----------
    n_clusters : int, default=8
        The number of clusters, from 1 to the number of rows.
    init : {"k-means++", "multilevel", "random"} or array-like, default="k-means++"
        How each start is made.

        - ``"k-means++"`` picks rows that lie far apart, and puts every row with the nearest.
        - ``"multilevel"`` runs such starts, and the search, on a sample. It then refines the best
          few on all the rows. Use it if you need an exact local minimum of large data. With
          ``algorithm="fast"``, it is the same as ``"k-means++"``.
        - ``"random"`` gives each row a random label, as R does.
        - An array of shape (n_clusters, n_features) holds centres. It makes a single start, in
          which each row is with its nearest centre.
    n_init : int or "auto", default=10
        The number of starts, of which the one that ends with the least W is kept. ``"auto"`` is 10
        for ``init="random"``, and otherwise 1.
    max_iter : int, default=300
        The most passes over the rows that one start may make. A pass moves each row to the cluster
        where W falls most, and a start ends after a pass that moves nothing. ``algorithm="fast"``
        allows ten times as many, because its passes are cheap.
    search : bool, default=True
        Go on from the best start by merging two clusters and splitting another, for as long as that
        lowers W. It mends what moves of single rows cannot, and matters most with many clusters.
    method : {"point", "pair", "r"}, default="point"
        What moves, and by which rule. ``"point"`` moves single rows, and ``"pair"`` moves pairs of
        near rows, both by the rule of Li and Rizzo. ``"r"`` follows the slightly different rule of
        R's ``energy::kgroups``. It needs ``search=False``, and takes no weights, no `sample_size`
        and no ``init="multilevel"``. ``algorithm="fast"`` needs ``"point"``.
    alpha : float, default=1.0
        The power to which distances are raised, above 0 and at most 2. At 2, Euclidean distance
        gives k-means. Values below 1 make far rows count for less, which suits skewed data.
    metric : str, callable or an object from `energy_py.metrics`, default="euclidean"
        The distance between two rows. The most useful are these:

        - ``"cosine"``, for text and embeddings. It takes sparse rows, as ``"euclidean"`` and
          ``"cityblock"`` do.
        - ``metrics.Path(spacing=0)``, for curved or nested shapes.
        - ``"gower"``, for tables that mix numbers, categories and missing values.
        - ``"diffusion"``, for a network. X is its adjacency matrix, or a NetworkX graph.
        - ``"precomputed"``. `fit` then takes a square matrix of distances, and the other methods
          take the distances from new rows to the fitted ones.

        The manual's page on metrics lists the others. Any name that SciPy's ``pdist`` knows is
        taken too, and so is a function of two rows.
    algorithm : {"exact", "fast"}, default="exact"
        ``"exact"`` uses the distances between all the rows, in time that grows with the square of
        their number. ``"fast"`` is the choice for large data. It replaces each cluster's members by
        a small summary, takes time linear in the rows, and typically ends within 0.03% of the exact
        fit's W. `init`, `n_init` and `search` then apply to a sample, `inertia_` is an estimate,
        and X may be a memory-mapped or Dask array. Up to 4,000 rows, or more if there are over 66
        clusters, it gives the exact fit. Later releases may improve the partition that it finds.
    sample_size : int, optional
        Fit a weighted sample of this many rows, and assign the rest. It is kept for existing
        programs: ``algorithm="fast"`` takes about as long, and finds a lower W.
    random_state : int, RandomState, Generator or RRandom, optional
        The source of the starts. A whole number gives the same labels on any machine and any number
        of threads: those of ``kgroups(seed=...)`` with the same options, less 1.
    threads : int, optional
        By default, every CPU that the process may use, but no more than ``OMP_NUM_THREADS``. -1 is
        all of them, -2 all but one, and so on.
    progress : bool or callable, optional
        True shows a bar during long work, and needs tqdm. A function receives `energy_py.Progress`
        events.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        Each row's cluster, from 0 to n_clusters - 1.
    inertia_ : float
        W, for these labels.
    inertia_se_ : float
        The standard error of `inertia_`. It is 0 unless W is an estimate, as it is with
        ``algorithm="fast"`` or `sample_size`.
    within_ : ndarray of shape (n_clusters,)
        Each cluster's part of W.
    cluster_centers_ : ndarray of shape (n_clusters, n_features)
        The clusters' weighted means. They describe the clusters, but `predict` does not use them.
        Under ``"haversine"`` they are means on the globe. Under path distance, and under
        ``"hamming"`` on codes, they are the medoids. Distances, networks, and mixed tables with
        categories or times have none.
    medoid_indices_ : ndarray of shape (n_clusters,)
        The position in X of each cluster's *medoid*: its row with the least weighted sum of
        distances, to the power alpha, to the others. With ``algorithm="fast"``, the cluster's
        summary gives those sums. With `sample_size`, it is the best of the rows that were drawn.
    n_iter_ : int
        The passes that led to these labels. Under ``init="multilevel"``, those over all the rows.
        With ``algorithm="fast"``, those over its samples.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had names that are all text.
    nodes_ : list
        If X was a NetworkX graph, its nodes, in the order of `labels_`.

    See Also
    --------
    energy_py.kgroups : The same algorithm with R's names and defaults.
    energy_py.select_k : Choose the number of clusters.

    Notes
    -----
    An exact fit takes memory in proportion to the rows, and time in proportion to their square.
    With ``init="multilevel"``, its time follows the sum of the squared sizes of the clusters. A fit
    with ``algorithm="fast"`` takes about as long as one or two starts of ``KMeans``.

    A cluster is its members, not a centre, so an exact fit keeps a copy of the rows that it was
    fitted on. They take no more bytes than they came in. A fast fit keeps only its summaries, and
    `predict` on the fitted rows then gives `labels_`, unless equal rows had to be split.

    Only the ratios of weights matter to the labels. A new row is taken to weigh as much as the
    lightest fitted one.

    References
    ----------
    Li and Rizzo (2017), K-groups: a generalization of k-means clustering, arXiv:1711.04359.

    Examples
    --------
    >>> from energy_py.estimator import KGroups
    >>> model = KGroups(2, random_state=0).fit([[0, 0], [0, 1], [9, 0], [9, 1]])
    >>> print(model.predict([[8, 8]]) == model.labels_[2], model.inertia_)
    [ True] 1.0
    >>> model.cluster_centers_[model.labels_[2]]
    array([9. , 0.5])

    Two groups with one mean and different spreads, which k-means cannot tell apart:

    >>> from energy_py import agreement, datasets
    >>> X, y = datasets.cubic_mixture(6000, 20, seed=1)
    >>> labels = KGroups(2, algorithm="fast", random_state=0).fit_predict(X)
    >>> agreement(y, labels).diag > 0.99
    True
    """

    def __init__(
        self,
        n_clusters: int = 8,
        *,
        init: Literal["random", "k-means++", "multilevel"] | ArrayLike = "k-means++",
        n_init: int | Literal["auto"] = 10,
        max_iter: int = 300,
        search: bool = True,
        method: Literal["point", "pair", "r"] = "point",
        alpha: float = 1.0,
        metric: MetricLike = "euclidean",
        algorithm: Literal["exact", "fast"] = "exact",
        sample_size: int | None = None,
        random_state: Seed | np.random.RandomState = None,
        threads: int | None = None,
        progress: bool | Listener | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.init = init
        self.n_init = n_init
        self.max_iter = max_iter
        self.search = search
        self.method = method
        self.alpha = alpha
        self.metric = metric
        self.algorithm = algorithm
        self.sample_size = sample_size
        self.random_state = random_state
        self.threads = threads
        self.progress = progress

    def fit(self, X: Data, y: object = None, sample_weight: Data = None) -> KGroups:
        """Cluster the rows of X. If that fails, the estimator stays as it was.

        Parameters
        ----------
        X : array-like, sparse matrix or data frame of shape (n_samples, n_features)
            Or what `metric` asks for: distances, or a network.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), optional
            Whole weights count as repeats of rows. A row of weight 0 changes nothing, and is
            labelled afterwards by the cluster that suits it best.

        Returns
        -------
        KGroups
            This estimator.
        """
        options, k = self._options(), whole_number(self.n_clusters, "n_clusters")
        X = gathered(X, "X")
        data = self._read_for_fit(X)
        features = _features(X, data.n if data.is_distances else data.array.shape[1])
        validate_data(BaseEstimator(), features, skip_check_array=True)  # it can refuse the names
        if data.n < k:
            raise ValueError(f"n_samples={data.n} is fewer than n_clusters={k}; lower n_clusters")
        if sample_weight is not None:
            options.refuse_with_r("sample_weight")
        weights = _weights(sample_weight, X, data.n)

        with Job(self.threads, self.progress) as job:
            centres = self.init if self._starts_from_centres() else None
            per_row, stream = RowArguments(weights=weights), self._stream()
            route = route_for(data, k, self.sample_size, options, per_row, job, centres)
            wishes = Wishes(means=True, warn_after=seconds_to_bear(options, job))
            found = route.fit(k, stream, job, wishes)
            partition, clusters, means = found.partition, found.clusters(), found.means
            if means is None:
                means = cluster_centres(data, clusters.metric, partition, weights, job.quiet())
        if partition.moves:
            warn_unconverged(options.iter_max, "max_iter")

        validate_data(self, features, skip_check_array=True)
        self.labels_: Indices = partition.labels.astype(np.int64)
        self.within_ = partition.scale.restore(partition.within)
        self.inertia_ = partition.scale.restore(math.fsum(partition.within.tolist()))
        self.inertia_se_ = partition.scale.restore(partition.W_se or 0.0)
        self.n_iter_ = partition.iterations
        self.medoid_indices_ = np.array(partition.medoids, dtype=np.int64)
        self._n_features_out, self._columns = k, column_names(X)
        self._clusters, self._means = clusters, means
        self._weights = None if weights is None else narrowed(weights).copy()
        for optional in ("cluster_centers_", "nodes_"):
            self.__dict__.pop(optional, None)
        if data.metric.row_names is not None:
            self.nodes_ = data.metric.row_names
        if isinstance(means, np.ndarray):
            self.cluster_centers_ = means
        return self

    def fit_predict(self, X: Data, y: object = None, sample_weight: Data = None) -> Indices:
        """`fit`, and return `labels_`."""
        return self.fit(X, sample_weight=sample_weight).labels_

    def fit_transform(self, X: Data, y: object = None, sample_weight: Data = None) -> Floats:
        """`fit`, and `transform` the same rows."""
        X = gathered(X, "X")
        return self.fit(X, sample_weight=sample_weight).transform(X)

    def predict(self, X: Data) -> Indices:
        """The cluster whose W would rise least if the row joined it. X may be a Dask array."""
        return self._score_rows(X, "assign").astype(np.int64)

    def transform(self, X: Data) -> Floats:
        """The rise in W, per unit of a row's weight, if it joined each cluster.

        The shape is (n_samples, n_clusters).
        """
        return self._score_rows(X, "costs")

    def score(self, X: Data, y: object = None, sample_weight: Data = None) -> float:
        """Minus the weighted sum of each row's least value in `transform`.

        For the fitted rows, with the weights that they were fitted with, it is about ``-inertia_``.
        """
        least = self._score_rows(X, "least_costs")
        weights = _weights(sample_weight, X, len(least))
        return -float((least if weights is None else least * weights).sum())

    # `fit` sets these two outright, except for means that are sparse, which could be huge when made
    # dense. The first use computes those, and both for an estimator that was pickled in format 1.

    @functools.cached_property
    def cluster_centers_(self) -> Floats:
        """The clusters' weighted means, of shape (n_clusters, n_features)."""
        check_is_fitted(self, "labels_")
        means: Any = self._means if "_means" in vars(self) else means_of_members(self._members())
        if means is None:
            raise AttributeError(
                "this KGroups has no cluster_centers_: it was fitted on distances, categories or a "
                "network, which have no means, or by a release that did not keep them; use "
                "medoid_indices_, or fit it again"
            )
        if is_sparse(means):
            require_memory(8 * math.prod(means.shape), "cluster_centers_", "use medoid_indices_")
            means = means.toarray()
        return np.asarray(means)

    @functools.cached_property
    def medoid_indices_(self) -> Indices:
        """Each cluster's most central row."""
        check_is_fitted(self, "labels_")
        with Job(self.threads) as job:
            medoids = medoids_of_members(self._members(), self.labels_, job)
        if medoids is None:
            raise AttributeError(
                "this KGroups was fitted by a release that kept no medoid_indices_; fit it again"
            )
        return medoids

    def _members(self) -> FittedClusters:
        """The clusters of an estimator that was pickled in format 1, which are always members."""
        assert isinstance(self._clusters, FittedClusters)
        return self._clusters

    def _measure(self) -> tuple[Metric, float, Floats | None]:
        """The metric, alpha and weights of the fit, for the plots."""
        weights = vars(self).get("_weights")
        return (
            self._clusters.metric,
            self._clusters.alpha,
            weights if weights is None else weights.astype(float),
        )

    def _starts_from_centres(self) -> bool:
        return isinstance(self.init, list | tuple) or hasattr(self.init, "shape")

    def _options(self) -> Options:
        init: Any = "k-means++" if self._starts_from_centres() else self.init
        if not isinstance(self.n_init, str):
            starts = whole_number(self.n_init, "n_init")
        elif self.n_init == "auto":
            starts = _AUTO_RANDOM_STARTS if init == "random" else 1
        else:
            raise ValueError(f"n_init must be a whole number or 'auto', not {self.n_init!r}")
        passes = whole_number(self.max_iter, "max_iter")
        starts = 1 if self._starts_from_centres() else starts
        return Options.checked(
            passes, starts, self.method, self.alpha, init, self.search, self.algorithm
        )

    def _score_rows(
        self, X: Data, method: Literal["assign", "costs", "least_costs"]
    ) -> NDArray[Any]:
        check_is_fitted(self, "labels_")
        data, clusters = self._read_new(gathered(X, "X")), self._clusters
        # Rows that stay sparse can go in far longer chunks than their width suggests.
        width = data.stored_width if clusters.is_sparse else None
        chunks = data.chunks(len(self.within_), width=width)
        job = Job(self.threads, self.progress)
        # A Dask array's workers each prepare their own copy of the clusters.
        with job, clusters.scoring(None if is_dask(data.array) else job):
            results = chunks.map(getattr(clusters, method), job, "assigning")
            return np.concatenate([result for _, result in results])

    def _read_for_fit(self, X: Data) -> Input:
        metric = as_metric(self.metric)
        if not isinstance(metric, Precomputed):
            data = self._read(X, metric)
            plain = type(data.metric) is Euclidean and not is_dask(X)
            if plain and looks_like_distances(data.array):
                warn(
                    "X looks like a square matrix of distances, but is read as observations; pass "
                    "metric='precomputed' if it holds distances"
                )
            return data
        if holds_distances(X) or is_dask(X):
            return interpret(X, True, name="X", lazy=True)
        warn_if_columns_reordered(X, "X")
        square = self._read(X, metric).array
        if square.shape[0] != square.shape[1]:
            check_array(square, estimator=self, input_name="X")  # its checks want NaN named first
            raise ValueError(
                f"X has shape {square.shape}, but metric='precomputed' needs a square matrix of "
                "distances; if these are observations, name another metric"
            )
        if (least := np.fmin.reduce(square, axis=None)) < -Rounding.of(square).below_zero:
            raise ValueError(  # it begins with scikit-learn's words
                f"Negative values in data passed as X, such as {least}, cannot be distances; "
                "convert similarities to distances first"
            )
        return interpret(square, True, name="X")

    def _read_new(self, X: Data) -> Input:
        """Names are checked before values, which would be misread in another order."""
        metric, names = self._clusters.metric, column_names(X)
        if names is not None:
            validate_data(self, _features(X, len(names)), reset=False, skip_check_array=True)
            fitted = vars(self).get("_columns")
            if fitted and names != fitted and Counter(names) == Counter(fitted):
                warn(
                    "X has the columns that it had in the fit, in another order, but they are "
                    "matched by position; put them in the order of the fit"
                )
        data = self._read(X, metric)
        if names is None:
            validate_data(
                self, _features(X, data.array.shape[1]), reset=False, skip_check_array=True
            )
        if isinstance(metric, Precomputed) and not is_dask(X):
            data = data._replace(array=in_full(data.array))
        # Fitted rows that are dense or sparse need new ones of the same kind.
        return data._replace(metric=metric) if is_sparse(data.array) else data

    def _read(self, X: Data, metric: Metric) -> Input:
        """The metric reads X and scikit-learn checks its shape. Values are checked later."""
        if is_dask(X):
            return interpret(X, False, metric, name="X", lazy=True)
        if holds_distances(X):
            if not isinstance(metric, Precomputed):
                raise ValueError(f"X is a {type(X).__name__}; pass metric='precomputed'")
            X = X.to_square() if hasattr(X, "to_square") else X.to_data_frame().to_numpy()
        if isinstance(X, np.ndarray):
            X = self._as_scikit_learn_reads(X, metric)
        metric, array = metric.read(X, "X")
        array = check_array(
            array, accept_sparse=True, ensure_all_finite=False, estimator=self, input_name="X"
        )
        return as_observations(X, array, metric, "X")

    def _as_scikit_learn_reads(self, X: NDArray[Any], metric: Metric) -> NDArray[Any]:
        """Objects and complex numbers get scikit-learn's conversion, and its errors."""
        if X.dtype.kind == "c":
            check_array(X, estimator=self, input_name="X")
        if (
            X.dtype.kind == "O"
            and X.ndim == 2
            and not (metric.takes_text or np.ma.isMaskedArray(X))
        ):
            try:
                return X.astype(float)
            except ValueError:  # for text, the metric's error names the fix
                pass
            except TypeError as theirs:  # as for pandas' NA, which the metric reads
                try:
                    return real_array(X, "X")
                except TypeError as ours:
                    raise TypeError(f"{ours} ({theirs})") from None
        return X

    def _stream(self) -> Stream:
        state = self.random_state
        if state is None or isinstance(state, np.random.RandomState):
            return as_stream(int(check_random_state(state).randint(2**31 - 1)))
        return as_stream(state, "random_state")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64"]
        try:
            metric = as_metric(self.metric)
        except (TypeError, ValueError):  # a bad parameter is for `fit` to report
            return tags
        tags.input_tags.pairwise = tags.input_tags.positive_only = metric.takes_square
        tags.input_tags.allow_nan = metric.takes_missing
        tags.input_tags.sparse = metric.takes_sparse
        tags.input_tags.string = metric.takes_text
        return tags

    def __getstate__(self) -> dict[str, Any]:
        state = stamped(super().__getstate__())
        if "_clusters" in state:
            state["_clusters"] = self._clusters.to_plain()
        if "_means" in state:
            state["_means"] = to_storable(self._means)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = unstamped(state, self)
        if "_clusters" in state:
            kind = SummarisedClusters if "summary" in state["_clusters"] else FittedClusters
            state["_clusters"] = kind.from_plain(state["_clusters"])
        if "_means" in state:
            state["_means"] = from_storable(state["_means"])
        super().__setstate__(state)

    @staticmethod
    def _upgraded(state: dict[str, Any], version: int) -> dict[str, Any]:
        if "_reference" in state:
            sampled = (state["sample_size"] or math.inf) < len(state["labels_"])
            state["_clusters"] = clusters_from_format_1(state.pop("_reference"), sampled)
            if sampled:  # the members' means would be only estimates
                state["_means"] = None
        if version < 3 and "_clusters" in state:
            state["_clusters"] = clusters_from_format_2(state["_clusters"])
        return {"algorithm": "exact", **state}


def _features(X: Data, columns: int) -> Data:
    """What scikit-learn should take the number and the names of the columns from."""
    if is_instance(X, "pyarrow", "RecordBatch"):  # it knows only Arrow's tables
        return sys.modules["pyarrow"].Table.from_batches([X])
    return np.broadcast_to(False, (1, columns)) if column_names(X) is None else X


def _weights(sample_weight: Data, X: Data, n: int) -> Floats | None:
    if sample_weight is None:
        return None
    warn_if_reordered({"X": X, "sample_weight": sample_weight})
    if np.isscalar(sample_weight) or getattr(sample_weight, "shape", None) == ():
        sample_weight = np.full(n, sample_weight)
    return row_weights(sample_weight, n, "sample_weight")
