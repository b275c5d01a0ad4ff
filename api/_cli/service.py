"""How sites serve clients: the distances between them, and who goes where once some are open."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from submax._readers.places import Places
from submax._selecting.answers import Assignment
from submax.core import Floats, Ints
from submax.plugins.kit import require_memory
from submax.plugins.similarity.spaces import EARTH_RADIUS_KM, on_unit_sphere

# Bytes at the peak of a solve, which keeps the savings and sorted lists beside the distances.
_BYTES_A_CELL, _BYTES_A_PAIR = 24, 80


@dataclass
class Service:
    """`distances` is sites by clients: an array, or a CSR array of the pairs that have a way."""

    distances: Any
    weights: Floats
    opening: Floats | None
    #: No client is served from farther: the radius, the penalty, or inf.
    reach: float
    #: The radius, if covering is all that counts.
    radius: float | None
    #: Where the sites and the clients are, if that is known of both.
    places: tuple[Places, Places] | None
    #: Whether the distances were worked out from those places.
    is_direct: bool

    def assign(self, chosen: Ints) -> Assignment:
        """Each client's nearest site within reach; of equals, the one that was listed first."""
        to, lengths = np.full(len(self.weights), -1), np.full(len(self.weights), np.nan)
        for site, clients, nearer in self._switches(chosen):
            to[clients], lengths[clients] = site, nearer
        return Assignment(to, self.weights, lengths)

    def savings(self, chosen: Ints) -> Floats:
        """What each site takes off the cost of those before it, or NaN if that is infinite."""
        paid, saved = np.where(self.weights > 0, self.reach, 0.0), []
        for _, clients, nearer in self._switches(chosen):
            saved.append(math.fsum(self.weights[clients] * (paid[clients] - nearer)))
            paid[clients] = nearer
        net = np.array(saved) - (0.0 if self.opening is None else self.opening[chosen])
        return np.where(np.isinf(net), np.nan, net)

    def within_reach(self) -> Any:
        """A sparse matrix with a 1 where a site covers a client."""
        if self._dense:
            return sparse.csr_array(self.distances <= self.reach, dtype=np.float64)
        near = self.distances.copy()
        near.data = (near.data <= self.reach).astype(np.float64)
        near.eliminate_zeros()
        return near

    @property
    def _dense(self) -> bool:
        return not sparse.issparse(self.distances)

    def _switches(self, chosen: Ints) -> Iterator[tuple[int, Ints, Floats]]:
        """As each site opens in turn, the clients who go over to it, and their new distances."""
        best, matrix = np.full(len(self.weights), np.inf), self.distances
        for site in chosen.tolist():
            if self._dense:
                clients, lengths = np.arange(len(best)), matrix[site]
            else:
                stored = slice(*matrix.indptr[site : site + 2])
                clients, lengths = matrix.indices[stored], matrix.data[stored]
            nearer = (lengths < best[clients]) & (lengths <= self.reach)
            best[clients[nearer]] = lengths[nearer]
            yield site, clients[nearer], lengths[nearer]


def distances_between(sites: Places, clients: Places, reach: float) -> Any:
    """Along great circles in km, or straight. It is sparse if few pairs are within `reach`."""
    here, there = _in_space(sites), _in_space(clients)
    what = f"locating {len(here):,} sites for {len(there):,} clients"
    cells = len(here) * len(there)
    if reach < math.inf:
        trees = KDTree(here), KDTree(there)
        # A chord is shorter than its arc, so this finds every pair. The margin is for rounding.
        chord = reach + 1e-9 * (reach + np.abs(here).max())
        if 4 * (count := int(trees[0].count_neighbors(trees[1], chord))) < cells:
            require_memory(_BYTES_A_PAIR * count, what, "take fewer --sites, or a shorter reach")
            pairs = trees[0].sparse_distance_matrix(trees[1], chord, output_type="ndarray")
            lengths = _along_surface(pairs["v"].copy(), sites.on_globe)
            return sparse.csr_array((lengths, (pairs["i"], pairs["j"])), (len(here), len(there)))
    remedy = "take fewer --sites, or leave out the far pairs by a short --radius or a low --penalty"
    require_memory(_BYTES_A_CELL * cells, what, remedy)
    return _along_surface(cdist(here, there), sites.on_globe)


def _in_space(places: Places) -> Floats:
    return EARTH_RADIUS_KM * on_unit_sphere(places.matrix) if places.on_globe else places.matrix


def _along_surface(chords: Floats, on_globe: bool) -> Floats:
    """In place, since the matrix may be large."""
    if on_globe:
        chords /= 2 * EARTH_RADIUS_KM
        np.arcsin(np.minimum(chords, 1.0, out=chords), out=chords)
        chords *= 2 * EARTH_RADIUS_KM
    return chords
