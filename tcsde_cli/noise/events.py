"""Jumps and horizons as points in time, and the Brownian path at them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tcsde_cli.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Events:
    """Points in time, each on one path and `fraction` of the way through fine step `step`."""

    path: Ints
    step: Ints
    fraction: Floats
    mark: Floats  # NaN where the event is the path's horizon
    w: Floats  # (events, rows): the noise there; until its chunk is drawn, only its bridge

    def __getitem__(self, which: slice | np.ndarray) -> "Events":
        return Events(*(column[which] for column in vars(self).values()))


def no_events(rows: int) -> Events:
    """Give none, of a noise with so many rows."""
    places, values = np.zeros(0, np.int64), np.zeros(0)
    return Events(places, places, values, values, np.zeros((0, rows)))


def in_order(parts: Sequence[Events]) -> Events:
    """Merge events by their steps. Each path's stay in their order."""
    events = Events(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))
    return events[np.argsort(events.step, kind="stable")]


def bridges(rng: np.random.Generator, path: Ints, step: Ints, fraction: Floats, m: int) -> Floats:
    """Draw a Brownian bridge over each (path, step), at the fractions, which come in order."""
    opens, gaps, running_sum = within_steps(path, step, fraction)
    lasts = np.flatnonzero(np.roll(opens, -1))
    free = running_sum(np.sqrt(gaps)[:, None] * rng.standard_normal((len(path), m)))
    rest = np.sqrt(1 - fraction[lasts])[:, None] * rng.standard_normal((len(lasts), m))
    return free - fraction[:, None] * (free[lasts] + rest)[np.cumsum(opens) - 1]


def within_steps(
    path: Ints, step: Ints, fraction: Floats
) -> tuple[Flags, Floats, Callable[[Floats], Floats]]:
    """Flag the first event of each (path, step), and give each event's distance from the last.

    The function that comes with them adds up rows, from each first event on.
    """
    opens = np.ones(len(path), bool)
    opens[1:] = (path[1:] != path[:-1]) | (step[1:] != step[:-1])

    def running_sum(moves: Floats) -> Floats:
        totals = np.cumsum(moves, axis=0)
        return totals - (totals - moves)[opens][np.cumsum(opens) - 1]

    return opens, np.where(opens, fraction, np.diff(fraction, prepend=0)), running_sum
