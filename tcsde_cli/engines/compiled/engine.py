"""The compiled engine: numba runs the same programs across paths in vector instructions."""

from collections.abc import Callable, Sequence
from itertools import chain

from tcsde_cli.engines.compiled import clock, mover, normals, selftest
from tcsde_cli.engines.compiled.compiler import SHELF
from tcsde_cli.engines.compiled.elementary import Reach
from tcsde_cli.engines.levels import Code, Fleet
from tcsde_cli.model.clocks import Stable
from tcsde_cli.noise.chunks import Chunk
from tcsde_cli.noise.crossings import Cells, Crossings
from tcsde_cli.noise.drawing import Extend, Fill, Normals


class NumbaEngine:
    name = "numba"
    width = 2500

    @property
    def remark(self) -> str:
        return SHELF.trouble and f"Compiled code is not kept ({SHELF.trouble}); see TCSDE_CACHE"

    def check(self, codes: Sequence[Code], crossings: bool) -> None:
        """Raise a `RunError` unless what the programs need agrees with numpy."""
        selftest.check_functions(chain(*codes), Reach.NEAR)
        if crossings:
            selftest.check_clock()
        if any(program.w for program in chain(*codes)):
            selftest.check_normals()

    def prepare(self, codes: Sequence[Code], crossings: bool, watched: bool) -> None:
        if crossings:
            clock.compiled()
        for code in codes:
            mover.compiled(code, watched, Reach.NEAR)
        if any(program.w for program in chain(*codes)):
            normals.compiled()

    def extender(self, cells: Cells) -> Extend:
        return clock.extender(cells) if isinstance(cells.clock, Stable) else Crossings(cells).extend

    def filler(self, streams: Sequence[Normals], scale: float) -> Fill:
        return normals.filler(streams, scale)

    def mover(self, fleet: Fleet) -> Callable[[Chunk], None]:
        return mover.Mover(fleet).move
