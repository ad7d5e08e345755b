"""CBBA's conflict rules: Table 1 of Choi, Brunet and How (2009), in its order and with its letters.

Receiver i hears from sender k about one task; m and n are two other satellites. The paper's time stamps advance at
every exchange. Ours advance only when a satellite changes its bids, so that the talk can die down. Equal stamps
then mean the same news of m, and the rows that take k's word for m's bid have "as fresh" for the paper's "fresher".
"""

import math
from typing import NamedTuple

from agentteam.arrays import Floats, Ints
from agentteam.compiled import compiled

NOBODY = -1
LEAVE, UPDATE, RESET = range(3)


class View(NamedTuple):
    """What one node believes. Satellites are places in the roster, and tasks are places among the open tasks."""

    winners: Ints  # the paper's z, by task
    prices: Floats  # its y, by task; here the lower bid wins
    stamps: Ints  # its s, by satellite: the round of the latest change of its bids that this node knows of

    def agrees_with(self, other: "View") -> bool:
        return self.winners.tobytes() == other.winners.tobytes() and self.prices.tobytes() == other.prices.tobytes()

    def copy(self) -> "View":
        return View(self.winners.copy(), self.prices.copy(), self.stamps.copy())


@compiled
def action(i: int, k: int, z_k: int, z_i: int, outbids: bool, s_k: Ints, s_i: Ints) -> int:
    """What i does when k believes that z_k wins and i that z_i does. `outbids`: k's winning bid is the better."""
    if z_k == k:
        if z_i == i:  # row 1
            return UPDATE if outbids else LEAVE
        if z_i in (k, NOBODY):  # rows 2 and 4
            return UPDATE
        return UPDATE if s_k[z_i] > s_i[z_i] or outbids else LEAVE  # row 3

    if z_k == i:
        if z_i in (i, NOBODY):  # rows 5 and 8
            return LEAVE
        return RESET if z_i == k or s_k[z_i] > s_i[z_i] else LEAVE  # rows 6 and 7

    if z_k == NOBODY:
        if z_i in (i, NOBODY):  # rows 14 and 17
            return LEAVE
        return UPDATE if z_i == k or s_k[z_i] > s_i[z_i] else LEAVE  # rows 15 and 16

    m, n = z_k, z_i
    as_fresh = s_k[m] >= s_i[m]
    if z_i == i:  # row 9
        return UPDATE if as_fresh and outbids else LEAVE
    if z_i == k:  # row 10
        return UPDATE if as_fresh else RESET
    if z_i in (m, NOBODY):  # rows 11 and 13
        return UPDATE if as_fresh else LEAVE
    if s_k[n] > s_i[n]:  # row 12
        return UPDATE if as_fresh else RESET
    return UPDATE if as_fresh and outbids else LEAVE


@compiled
def merge(
    i: int, k: int, winners: Ints, prices: Floats, s_i: Ints, their_winners: Ints, their_prices: Floats, s_k: Ints
) -> None:
    """Apply the rules to every task of i's view, and then take over k's newer stamps.

    The two views come as their arrays, because Numba takes longer to read a NamedTuple than to do the work.
    """
    for task in range(len(winners)):
        z_k, y_k, z_i, y_i = their_winners[task], their_prices[task], winners[task], prices[task]
        if z_k == z_i and y_k == y_i:
            continue
        outbids = y_k < y_i or (y_k == y_i and z_k < z_i)
        verdict = action(i, k, z_k, z_i, outbids, s_k, s_i)
        if verdict == UPDATE:
            winners[task], prices[task] = z_k, y_k
        elif verdict == RESET:
            winners[task], prices[task] = NOBODY, math.inf
    for satellite in range(len(s_i)):
        s_i[satellite] = max(s_i[satellite], s_k[satellite])
