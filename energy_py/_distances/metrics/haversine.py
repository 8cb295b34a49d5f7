"""The distance between places along a great circle."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np

from ..._base.types import Embedded, Floats, RowNumbers
from .formula import ByFormula, Formula
from .references import in_box

# The most that a latitude and a longitude can be, with room for the rounding of float32.
_RADIANS = np.array([np.pi / 2, 2 * np.pi]) * (1 + 1e-6)
_DEGREES = np.degrees(_RADIANS)


class Haversine(ByFormula):
    """Rows are latitude and longitude in radians, and so is the distance."""

    name = "haversine"

    def checked(
        self, block: Any, name: str, names: list[Any] | None, rows: RowNumbers | None
    ) -> Floats:
        x = super().checked(block, name, names, rows)
        if x.shape[1] != 2:
            raise ValueError(
                f"metric='haversine' needs 2 columns, latitude and longitude in radians, but "
                f"{name} has {x.shape[1]}; pass those two alone"
            )
        if (np.abs(x) > _RADIANS).any():
            _refuse_range(x, name, rows)
        return x

    def embed(self, x: Floats, rows: RowNumbers | None = None) -> Embedded:
        latitude, longitude = np.ascontiguousarray(x.T)
        cosine = np.maximum(np.cos(latitude), 0)
        in_space = cosine * np.cos(longitude), cosine * np.sin(longitude), np.sin(latitude)
        return np.column_stack([x / 2, cosine, np.transpose(in_space) / 2])

    def to_averaged(self, x: Floats) -> Floats:
        """Places in space, on a sphere of radius 1."""
        return np.asarray(2 * self.embed(x)[:, 3:])

    def from_averaged(self, means: Floats) -> Floats:
        """The places above them, with longitudes from -pi to pi."""
        x, y, z = means.T
        return np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])

    def without_clusters(self, x: Floats, generator: np.random.Generator) -> Iterator[Floats]:
        """The globe is turned to bring the places along the equator, away from the date line. Then
        a box in the longitude and the sine of the latitude is uniform in area.
        """
        places = self.to_averaged(x)
        axes = np.linalg.eigh(np.einsum("ij,ik->jk", places, places))[1][:, ::-1]
        latitude, longitude = self.from_averaged(places @ axes).T
        ascending = np.sort(longitude)
        gaps = np.diff(ascending, prepend=ascending[-1] - 2 * np.pi)
        flat = np.column_stack(
            [np.sin(latitude), (longitude - ascending[gaps.argmax()]) % (2 * np.pi)]
        )
        for box in in_box(flat, generator):
            yield np.column_stack([np.arcsin(box[:, 0]), box[:, 1]])

    def _formula(self, embedded: Floats) -> Formula:
        return Formula(self.name, embedded)


def _refuse_range(x: Floats, name: str, rows: RowNumbers | None) -> NoReturn:
    row, column = np.argwhere(np.abs(x) > _RADIANS)[0]
    largest = np.abs(x).max(axis=0)
    convert = f"convert them with numpy.radians({name})"
    if (largest[::-1] <= _RADIANS).all():
        fix = f"if longitude comes first, swap the columns; if these are degrees, {convert}"
    elif (largest <= _DEGREES).all():
        fix = f"these look like degrees, so {convert}"
    elif (largest[::-1] <= _DEGREES).all():
        fix = f"these look like degrees with longitude first, so swap the columns and {convert}"
    else:
        fix = "for coordinates on a flat map, use metric='euclidean'"
    raise ValueError(
        f"{name} has a {('latitude', 'longitude')[column]} of {x[row, column]:.7g} in row "
        f"{row if rows is None else rows[row]}, but metric='haversine' takes latitude and then "
        f"longitude in radians, up to pi/2 and 2 pi in size; {fix}"
    )
