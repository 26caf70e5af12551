"""What a scheme of one's own costs beside the equal built-in one, and how soon a large one starts.

python -m benchmarks.formulas
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

_ROUNDS = 3
_SPLIT = {"stages": {"y": "x + f(E, y)*dt"}, "update": "y + g(E, y)*dW + dJ"}
_THETA = [
    "x + dt*(theta*v_next + (1 - theta)*v)",
    "v - dt*theta*(sin(x_next) + damping*v_next) - dt*(1 - theta)*(sin(x) + damping*v)"
    " + sigma*cos(x)*dW + dJ",
]
PAIRS = {
    "split-step on `duffing-van-der-pol`": ({"model": "duffing-van-der-pol"}, "split-step", _SPLIT),
    "θ = 1/2 on `pendulum`, as a list": (
        {"model": "pendulum", "theta": 0.5},
        "theta",
        {"update": _THETA},
    ),
}
LADDER = {"alpha": 0.8, "steps": "2^-6..2^-10", "reference": "successive"}
SAMPLES = {"numba": 200_000, "numpy": 20_000}


def ring(size: int) -> dict[str, Any]:
    """The Allen-Cahn equation on a ring, with a Brownian motion at each point."""
    names = [f"u{k}" for k in range(size)]
    drift = [
        f"4*({names[k - 2]} - 2*{names[k - 1]} + {u}) - {names[k - 1]}^3"
        for k, u in enumerate(names)
    ]
    noise = [[f"{u}/5" if u == other else 0 for other in names] for u in names]
    return {"state": names, "drift": drift[1:] + drift[:1], "diffusion": noise, "x0": [1] * size}


def command(spec: dict[str, Any], engine: str) -> tuple[float, float]:
    """Run a study on one core. Gives the seconds until its first block is stored, and in all."""
    with tempfile.TemporaryDirectory() as out:
        arguments = f"strong --config - --out {out} --engine {engine} --workers 1 --no-plots"
        began = time.time()
        subprocess.run(
            [sys.executable, "-m", "tcsde_cli", *arguments.split()],
            input=json.dumps(spec).encode(),
            capture_output=True,
            check=True,
        )
        first = min(path.stat().st_mtime for path in Path(out).glob("blocks/*/*.gz"))
        return first - began, time.time() - began


def main() -> None:
    print("| study | engine | built in, s | your own, s | ratio |\n" + "| --- " * 5 + "|")
    for name, (spec, *schemes) in PAIRS.items():
        for engine, samples in SAMPLES.items():
            specs = [{**LADDER, **spec, "samples": samples, "scheme": one} for one in schemes]
            rounds = [[command(one, engine)[1] for one in specs] for _ in range(_ROUNDS)]
            ours, own = map(statistics.median, zip(*rounds, strict=True))
            print(f"| {name} | {engine} | {ours:.1f} | {own:.1f} | {own / ours:.2f} |", flush=True)
    for engine in SAMPLES:
        spec = {**LADDER, "model": ring(32), "theta": 1, "steps": "2^-4", "samples": 100}
        print(f"32 variables, θ = 1, {engine}: a block after {command(spec, engine)[0]:.1f} s")


if __name__ == "__main__":
    main()
