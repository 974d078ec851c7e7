"""Rounded taps whose sums are exact: a null or a gain at 0 Hz, and in each branch of an interpolator the same.

The taps as they round are first moved onto the sums. The search then takes only steps that leave every sum alone.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from maskfit._base.arrays import Floats, Numbers


@dataclass(frozen=True)
class Sums:
    branches: int = 1  # into which the taps are dealt
    value: complex | None = None  # of each one's sum; without it, any that they all share

    @property
    def frequencies(self) -> Floats:
        """At which they fix the response."""
        return np.pi * (2 * np.arange(self.branches // 2 + 1) / self.branches)

    def dealing(self, count: int) -> Any:
        """The sparse matrix that takes so many taps to the sums."""
        taps = np.arange(count)
        return scipy.sparse.csr_array((np.ones(count), (taps % self.branches, taps)), (self.branches, count))

    def moved_onto(self, exact: Numbers, rounded: Numbers, directions: Any, step: float) -> Numbers:
        """What a sum is off by is taken from the taps that were rounded furthest that way.

        Symmetric taps move in pairs, so an odd sum may be out of reach. The verifier then refuses them.
        """
        dealing = self.dealing(len(exact))
        groups = _groups(dealing @ directions / step)
        value = self.value
        if value is None:
            in_pairs = any((np.abs(amounts) > 1).all() for _, _, amounts in groups)
            unit = 2 * step if in_pairs else step
            value = round(exact.real.sum() / self.branches / unit) * unit
        excesses = np.rint(_in_parts(dealing @ rounded - value) / step)
        rounded_up_by = (directions.conj().T @ (rounded - exact)).real / abs(directions).power(2).sum(axis=0)
        moves = np.zeros(directions.shape[1])
        for row, members, amounts in groups:
            moves[members] = _moves_that_take_off(excesses[row], amounts, rounded_up_by[members])
        moved: Numbers = rounded + directions @ moves
        return moved

    def kept_by(self, directions: Any, step: float) -> Any:
        """Whole combinations of the directions, which span all that leave the sums as they are."""
        count = directions.shape[1]
        groups = _groups(self.dealing(directions.shape[0]) @ directions / step)
        combinations: list[dict[int, float]] = []
        grouped = np.zeros(count, bool)
        for _, members, amounts in groups:
            grouped[members] = True
            for at in range(len(members) - 1):
                one, other = amounts[at : at + 2].tolist()
                common = min(abs(one), abs(other))  # each is 1 or 2
                combinations.append({members[at]: other / common, members[at + 1]: -one / common})
        combinations += [{alone: 1.0} for alone in np.flatnonzero(~grouped).tolist()]
        mixing: Any = scipy.sparse.lil_array((count, len(combinations)))
        for column, combination in enumerate(combinations):
            mixing[list(combination), column] = list(combination.values())
        return scipy.sparse.csc_array(directions @ mixing.tocsc())


def _in_parts(sums: Numbers) -> Floats:
    return np.concatenate((sums.real, sums.imag))


def _groups(effects: Any) -> list[tuple[int, list[int], Floats]]:
    """For each sum, the directions that change it, and by how many steps. A mirrored branch goes with its image."""
    parts = scipy.sparse.vstack((effects.real, effects.imag), format="csr")
    parts.data = np.rint(parts.data)
    parts.eliminate_zeros()
    parts.sort_indices()
    groups = []
    taken: set[int] = set()
    for row in range(parts.shape[0]):
        own = slice(parts.indptr[row], parts.indptr[row + 1])
        members = parts.indices[own].tolist()
        if members and members[0] not in taken:
            taken.update(members)
            groups.append((row, members, parts.data[own]))
    return groups


def _moves_that_take_off(excess: float, amounts: Floats, rounded_up_by: Floats) -> Floats:
    """Whole moves whose amounts add up to minus the excess, as nearly as they can."""
    moves = np.zeros(len(amounts))
    single = np.flatnonzero(np.abs(amounts) == 1)
    if excess % 2 and len(single) == 1:  # only a centre tap can mend an odd sum
        moves[single] = -np.sign(excess * amounts[single])
        excess -= np.sign(excess)
    usable = np.flatnonzero(np.abs(amounts) == np.abs(amounts).max())
    directions = -np.sign(excess * amounts[usable])
    each, left = divmod(int(abs(excess) // np.abs(amounts).max()), len(usable))
    furthest = np.argsort(rounded_up_by[usable] * directions, kind="stable")[:left]
    moves[usable] += each * directions
    moves[usable[furthest]] += directions[furthest]
    return moves
