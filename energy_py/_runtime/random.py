"""Random streams: R's, or NumPy's."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import flag, whole_number
from .._base.pickling import Versioned
from .._base.types import Codes, Data, Floats, Indices
from .._core import r_random
from .._core.monitor import Monitor
from .._core.statistics import deal_labels
from .r_arguments import chances, draw_count, is_vector, limits, parameter, spread, variate_count

_LARGEST_POPULATION = 4_500_000_000_000_000  # R's limit, which keeps every item exact as a float
_LARGEST_POOL = 10**7  # R samples up to half of a larger population without listing it
_DRAWS_AT_ONCE = 1 << 18  # Ctrl-C is heard only between calls to NumPy


class RRandom(Versioned):
    """R's random stream after ``set.seed(seed)``, carried from call to call.

    ``seed=123`` starts R's stream afresh in each call. Where an R script seeds once and then
    draws data, clusters or tests several times, use one ``RRandom(123)`` for all of it.

    Parameters
    ----------
    seed : int
        From -2**31 to 2**32 - 1.

    Notes
    -----
    This is R's default since version 3.6: Mersenne-Twister, with normal draws by inversion and
    sampling by rejection.

    `rnorm`, `runif`, `rlnorm`, `rcauchy` and `sample` take R's arguments, and leave the stream
    where R leaves it. A vector of parameters is recycled, and a distribution that is all at one
    point draws nothing. Where R would give NaN or round a count down, they raise an error.

    `integers`, `random` and `permutation` count from 0. They have the names of NumPy's
    ``Generator``, but not all of its arguments.

    Examples
    --------
    >>> from energy_py import RRandom, kgroups
    >>> stream = RRandom(123)  # set.seed(123)
    >>> x = stream.rnorm(40, mean=[0, 5])  # x <- rnorm(40, mean = c(0, 5))
    >>> kgroups(x, 2, method="r", seed=stream).sizes  # kgroups(x, 2)$sizes
    array([20, 20])
    """

    __module__ = "energy_py"

    def __init__(self, seed: int) -> None:
        seed = whole_number(seed, "seed", least=-(2**31))
        if seed >= 2**32:
            raise ValueError(
                f"seed must be below 2**32, not {seed}; for larger seeds pass "
                "numpy.random.default_rng(seed)"
            )
        self._state = r_random.seeded(seed % 2**32)

    def rnorm(self, n: Data, mean: Data = 0, sd: Data = 1) -> Floats:
        """Draw from normal distributions, as R's ``rnorm`` does.

        Parameters
        ----------
        n : int or array-like
            The number of draws, or a vector of that length.
        mean, sd : float or array-like
            Vectors are recycled to length n.

        Examples
        --------
        >>> from energy_py import RRandom
        >>> RRandom(1).rnorm(4, mean=[0, 100]).round(4)
        array([ -0.6265, 100.1836,  -0.8356, 101.5953])
        """
        means, sds = parameter(mean, "mean"), spread(sd, "sd")
        return r_random.variates(self._state, "normal", means, sds, variate_count(n))

    def runif(self, n: Data, min: Data = 0, max: Data = 1) -> Floats:
        """Draw from uniform distributions, as R's ``runif`` does. Arguments are as for `rnorm`.

        Examples
        --------
        >>> from energy_py import RRandom
        >>> RRandom(1).runif(3, -1, 1).round(4)
        array([-0.469 , -0.2558,  0.1457])
        """
        count = variate_count(n)
        return r_random.variates(self._state, "uniform", *limits(min, max, count), count)

    def rlnorm(self, n: Data, meanlog: Data = 0, sdlog: Data = 1) -> Floats:
        """Draw from lognormal distributions, as R's ``rlnorm`` does. Arguments are as for `rnorm`.

        Examples
        --------
        >>> from energy_py import RRandom
        >>> RRandom(1).rlnorm(3).round(4)
        array([0.5345, 1.2016, 0.4336])
        """
        means, sds = parameter(meanlog, "meanlog"), spread(sdlog, "sdlog")
        return r_random.variates(self._state, "lognormal", means, sds, variate_count(n))

    def rcauchy(self, n: Data, location: Data = 0, scale: Data = 1) -> Floats:
        """Draw from Cauchy distributions, as R's ``rcauchy`` does. Arguments are as for `rnorm`.

        Examples
        --------
        >>> from energy_py import RRandom
        >>> RRandom(1).rcauchy(3).round(4)
        array([ 1.1025,  2.3538, -4.2926])
        """
        locations, scales = parameter(location, "location"), spread(scale, "scale")
        return r_random.variates(self._state, "cauchy", locations, scales, variate_count(n))

    def sample(
        self, x: Data, size: int | None = None, replace: bool = False, prob: Data = None
    ) -> NDArray[Any]:
        """Draw items at random, as R's ``sample`` does.

        Parameters
        ----------
        x : int or array-like
            A vector of items, or a count, which stands for the items 1..x. **A count gives values
            from 1**, so subtract 1 to index with them. A vector of one number is one item, where R
            would take it for a count.
        size : int, optional
            The number of draws. By default, the number of items.
        replace : bool
            Whether an item may be drawn again.
        prob : array-like, optional
            A weight for each item.

        Examples
        --------
        >>> from energy_py import RRandom
        >>> stream = RRandom(123)
        >>> stream.sample(5)
        array([3, 2, 5, 4, 1])
        >>> stream.sample(["a", "b"], 4, replace=True, prob=[3, 1]).tolist()
        ['b', 'a', 'a', 'b']
        """
        items = np.asarray(x) if is_vector(x) else None
        if items is not None and items.ndim > 1:
            raise ValueError(
                f"x has shape {items.shape}, but must be a count or a vector; to draw rows, index "
                "with sample(len(x), size) - 1"
            )
        n = whole_number(x, "x") if items is None else len(items)
        if n > _LARGEST_POPULATION:
            raise ValueError(f"x must be at most {_LARGEST_POPULATION:.1e}, as in R, not {x}")
        count, replace = draw_count(n if size is None else size, "size"), flag(replace, "replace")
        if count > n and not (replace and n):
            fix = "draw fewer, or pass replace=True" if n else "pass at least one"
            raise ValueError(f"size is {count}, but x has only {n} items; {fix}")
        if prob is not None:
            shares = chances(prob, n, 1 if replace else max(count, 1))
            drawn = r_random.weighted(self._state, shares, replace, count, Monitor(1))
        else:
            drawn = self.integers(max(n, 1), count) if replace else distinct_draws(self, n, count)
        return drawn + 1 if items is None else items[drawn]

    def integers(self, k: int, size: int) -> Indices:
        """Draw `size` values from 0..k-1, as ``sample.int(k, size, replace = TRUE) - 1`` does.

        The arguments are not NumPy's ``(low, high)``: ``integers(2, 5)`` gives five values, each 0
        or 1, where NumPy gives one value from 2 to 4.
        """
        return r_random.integers(self._state, whole_number(k, "k"), draw_count(size, "size"))

    def random(self, size: int) -> Floats:
        """Draw from (0, 1), as ``runif(size)`` does."""
        return r_random.uniforms(self._state, draw_count(size, "size"))

    def permutation(self, n: int) -> Indices:
        """Shuffle 0..n-1, as ``sample.int(n) - 1`` does."""
        n = draw_count(n, "n")
        return distinct_draws(self, n, n)

    def __setstate__(self, state: dict[str, object]) -> None:
        super().__setstate__(state)
        self._state = np.array(self._state, dtype=np.uint32)  # a copy has its own stream

    def __repr__(self) -> str:
        return "RRandom(...)"


if TYPE_CHECKING:  # importing numpy.random takes longer than importing this package
    Stream: TypeAlias = RRandom | np.random.Generator
    Seed: TypeAlias = int | Stream | None


def as_stream(seed: Seed, name: str = "seed") -> Stream:
    if seed is None:
        return RRandom(int.from_bytes(os.urandom(4), "little"))
    if isinstance(seed, int | float | np.number):
        return RRandom(seed)
    if isinstance(seed, RRandom | np.random.Generator):
        return seed
    raise TypeError(
        f"{name} must be a whole number, an RRandom, a numpy.random.Generator or None, "
        f"not {type(seed).__name__}"
    )


def numpy_generator(seed: Seed) -> np.random.Generator:
    """For draws that mirror nothing in R."""
    if seed is None:
        return np.random.default_rng()
    stream = as_stream(seed)
    if isinstance(stream, RRandom):
        return np.random.default_rng(stream.integers(2**30, size=4))
    return stream


def distinct_draws(stream: Stream, n: int, size: int) -> Indices:
    """Different positions below n, from R's stream as its ``sample.int(n, size)`` draws them."""
    if not isinstance(stream, RRandom):
        return stream.choice(n, size, replace=False)
    if n <= _LARGEST_POOL or size > n / 2:
        return r_random.distinct(stream._state, n, size, 1).reshape(size)
    drawn = dict[int, None]()  # a set that keeps its order; a repeat is drawn again
    while missing := size - len(drawn):
        drawn.update(dict.fromkeys(stream.integers(n, min(missing, _DRAWS_AT_ONCE)).tolist()))
    return np.fromiter(drawn, np.int64, size)


def permutations(stream: Stream, n: int, count: int) -> Indices:
    """Rows that each hold 0..n-1, from R's stream as its ``sample.int(n)`` orders them."""
    if isinstance(stream, RRandom):
        return r_random.distinct(stream._state, n, n, count)
    ordered = np.tile(np.arange(n, dtype=np.int64), (count, 1))
    return stream.permuted(ordered, axis=1, out=ordered)


def shuffled_labels(stream: Stream, codes: Codes, order: Indices, count: int) -> Codes:
    """Shuffle `order` in place `count` times, from R's stream as its ``eqdist.etest`` shuffles.

    Each shuffle gives a row of labels, in which ``order[i]`` has the label ``codes[i]``.
    """
    if isinstance(stream, RRandom):
        return r_random.shuffled_labels(stream._state, codes, order, count)
    return deal_labels(codes, order, permutations(stream, len(codes), count))


def weighted_draws(stream: Stream, weights: Floats, size: int) -> Indices:
    """Positions drawn with replacement, in proportion to weights that are not all 0."""
    cumulative = np.cumsum(weights)
    cumulative /= cumulative[-1]
    return np.searchsorted(cumulative, stream.random(size), side="right").astype(np.int64)
