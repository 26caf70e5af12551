"""Telling when a mean rests on so few paths that its standard error means little."""

import numpy as np

from tcsde_cli.analysis.moments import Moments
from tcsde_cli.arrays import Flags


def heavy_tailed(moments: Moments, signed: bool) -> Flags:
    n = moments.count
    with np.errstate(all="ignore"):
        return moments.top[:, -1] / (n * np.abs(moments.mean)) > (10 if signed else 0.1)
