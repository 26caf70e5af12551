"""The compiled engine with each function and each norm, over the same study with sin and `rms`.

python -m benchmarks.cliffs
"""

from functools import partial

import tcsde_cli
from benchmarks.racing import on_one_core, race
from benchmarks.studies import STUDIES

# The state stays within (0, 1), where every one of them has a value.
_FUNCTIONS = (
    *(f"{name}(x)" for name in ("sin", "cos", "tan", "exp", "log", "sqrt", "sinh", "cosh", "tanh")),
    *("asin(x)", "acos(x)", "atan(x)", "x^0.75", "x^0.7", "x^x", "2^x", "(1 + x)^5", "abs(x)"),
    *("sign(x)", "min(x, 0.5)", "max(x, 0.5)"),
)
_NORMS = ("mean", "3", "7.5", "max", "sup")


def _study(function: str, norm: str) -> None:
    model = {"drift": "0.5 - x", "diffusion": f"0.01*{function}", "x0": 0.4}
    tcsde_cli.strong(STUDIES["ladder"].spec | {"model": model, "norms": norm}, engine="numba")


def main() -> None:
    on_one_core()
    sine = partial(_study, "sin(x)", "rms")
    others = {function: partial(_study, function, "rms") for function in _FUNCTIONS[1:]}
    others |= {f"norm {norm}": partial(_study, "sin(x)", norm) for norm in _NORMS}
    sine()
    for name, other in others.items():
        other()
        found = race({"sin": sine, name: other}, 3)
        print(f"{name}: {found[name][0] / found['sin'][0]:.2f}", flush=True)


if __name__ == "__main__":
    main()
