"""The summary for any metric: a few of each cluster's rows, with weights that are fitted to it.

A plain sample would misplace a cluster by its sampling error. So a tally measures the true mean
distance from each sampled member to the whole cluster. The weights are then changed, by ridge
regression, until the members' weighted distances to each other match those true means. In few
dimensions that removes nearly all of the error.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..._arrays.sparse import from_storable, to_storable
from ..._base.scale import Scale
from ..._base.tolerances import DISTANCE_TIE
from ..._base.types import Codes, Embedded, Floats
from ..._core.monitor import Monitor
from ..ruler import Ruler
from .base import LabelledSample, Prepared, RulerMaker, Summary, Tally, blocks_of, random_members

_MOST_PER_CLUSTER = 96
_RIDGE = 1e-4  # as a share of the members' total squared variation


class _Regression(NamedTuple):
    """For one cluster's m members, the way from their true mean distances to their weights."""

    among: Floats
    """Shape (m, m): the distance from each member to the rows that each member stands for."""
    prior: Floats
    """Shape (m,): the share of the cluster that each member stands for."""
    gain: Floats
    """Shape (m, m): from the errors of the prior's mean distances to changes of the weights."""

    @staticmethod
    def of(distances: Floats, prior: Floats, own: Floats) -> _Regression:
        """`own` is the part of each member's weight that is its own, and so at distance 0."""
        among, m = distances.copy(), len(prior)
        if m > 1:  # the others that a member stands for are about as far as the next member
            np.fill_diagonal(among, np.inf)
            np.fill_diagonal(among, among.min(axis=1) * (1 - own))
        # Changes add up to 0, and an error that all members share is left to the offset.
        root, centring = np.sqrt(prior), np.eye(m) - prior
        changes, errors = centring.T * root, root[:, None] * centring
        effects = errors @ among @ changes
        if not (size := np.abs(effects).max()) > 0:
            return _Regression(among, prior, np.zeros((m, m)))
        effects /= size
        normal = effects.T @ effects
        normal[np.diag_indices(m)] += _RIDGE * normal.trace()
        return _Regression(
            among, prior, changes @ np.linalg.solve(normal, effects.T) @ errors / size
        )

    def fit(self, means: Floats) -> tuple[Floats, float, float]:
        """The weights, what to add to a weighted mean distance, and the mean distance inside."""
        shares = self.prior + self.gain @ (means - self.among @ self.prior)
        # Negative weights could fit the members well, and yet be far off for other rows.
        shares = shares.clip(0) / shares.clip(0).sum()
        inside = shares @ self.among @ shares
        offset = shares @ means - inside
        return shares, float(offset), max(float(inside + 2 * offset), 0)


class Members(Summary):
    kind = "members"
    least_gain = 1e-5

    members: Embedded
    """In the order of their clusters."""
    labels: Codes
    shares: Floats
    """The members' weights, which add up to 1 in each cluster."""
    offsets: Floats
    """Shape (k,): the part of the mean distance that the weights cannot give."""
    _regressions: list[_Regression]

    def __init__(self, make_ruler: RulerMaker) -> None:
        self._make_ruler, self._rulers = make_ruler, dict[int | None, Ruler]()

    def started(
        self,
        sample: LabelledSample,
        generator: np.random.Generator,
        monitor: Monitor,
    ) -> tuple[Summary, Codes]:
        x, labels, weights, own_weights = sample
        if "scale" not in vars(self):  # once, so that the summaries of one fit can be compared
            self.scale = self._make_ruler(x).distances(x[:1], monitor)[1]
        chosen = random_members(labels, _MOST_PER_CLUSTER, generator, weights)
        rows = np.concatenate(chosen)
        summary = self._with(members=x[rows], labels=labels[rows], _rulers={}, _regressions=[])
        for cluster, own in enumerate(chosen):
            # A member stands for the rows of its cluster that are nearest to it.
            everyone = np.flatnonzero(labels == cluster)
            distances = summary._distances(cluster, x[everyone], monitor)
            nearest = (distances <= distances.min(axis=0) * (1 + DISTANCE_TIE)).argmax(axis=0)
            mass = np.bincount(nearest, weights[everyone], len(own))
            itself = own_weights[own] / np.maximum(mass, own_weights[own])
            among = distances[:, np.searchsorted(everyone, own)]
            summary._regressions.append(_Regression.of(among, mass / mass.sum(), itself))
        return summary.rebuilt(summary.tally(x, weights, labels, monitor), monitor), labels

    def _ruler(self, cluster: int | None) -> Ruler:
        """For one cluster's members, or for all. Every `rebuilt` summary shares these."""
        if cluster not in self._rulers:
            rows = slice(None) if cluster is None else np.flatnonzero(self.labels == cluster)
            self._rulers[cluster] = self._make_ruler(self.members[rows])
        return self._rulers[cluster]

    def _in_scale(self, values: Floats, scale: Scale) -> Floats:
        return scale.over(self.scale).restore(values)

    def _distances(self, cluster: int, rows: Prepared, monitor: Monitor) -> Floats:
        return self._in_scale(*self._ruler(cluster).distances(rows, monitor))

    def mean_distances(self, rows: Prepared, monitor: Monitor) -> Floats:
        ruler, k = self._ruler(None), len(self.mass)
        means = self._in_scale(*ruler.row_sums(rows, self.labels, self.shares, k, monitor))
        return means + self.offsets

    def tally(self, rows: Prepared, weights: Floats, parts: Codes, monitor: Monitor) -> Tally:
        """Each member's weighted sum of distances to its cluster's rows; then each mass."""
        sums = [np.zeros(count) for count in np.bincount(self.labels)]
        for cluster, own in enumerate(sums):
            counted = np.flatnonzero((parts == cluster) & (weights > 0))
            for some in blocks_of(len(counted), len(own), monitor):
                distances = self._distances(cluster, rows[counted[some]], monitor)
                own += np.einsum("ij,j->i", distances, weights[counted[some]])
        return np.concatenate([*sums, np.bincount(parts, weights, len(sums))])

    def rebuilt(self, tally: Tally, monitor: Monitor) -> Summary:
        *sums, mass = np.split(tally, np.cumsum(np.bincount(self.labels)))
        fits = map(_Regression.fit, self._regressions, map(np.divide, sums, mass))
        shares, offsets, inside = zip(*fits, strict=True)
        return self._with(
            shares=np.concatenate(shares),
            offsets=np.array(offsets),
            mass=mass,
            within=mass * np.array(inside) / 2,
        )

    def to_plain(self) -> dict[str, Any]:
        return {**super().to_plain(), "members": to_storable(self.members)}

    @classmethod
    def from_plain(cls, plain: dict[str, Any], make_ruler: RulerMaker) -> Members:
        """It can place and tally rows, but cannot be rebuilt."""
        plain = {**plain, "members": from_storable(plain["members"])}
        return super().from_plain(plain, make_ruler)._with(_make_ruler=make_ruler, _rulers={})
