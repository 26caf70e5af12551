"""What is built in, for `tcsde list`."""

from typing import Any

from tcsde_cli.schemes.built_in import BUILT_IN
from tcsde_cli.spec.clock import CLOCKS
from tcsde_cli.spec.levy import MEASURES
from tcsde_cli.spec.registry import model_entry, model_names
from tcsde_cli.studies.examples import examples


def listing() -> str:
    lines = ["Models: dX = time_drift dt + drift dE + diffusion dW(E) + ∫ jump Ñ(dz, dE)"]
    for name in model_names():
        entry = {key: node.data() for key, node in model_entry(name).items()}
        lines += ["", f"  {name}: {entry.pop('description')}"]
        lines += [f"    {key + ':':<11}{flow(value)}" for key, value in entry.items()]
    lines += ["", "Lévy measures, with their keys"]
    lines += [f"  {name}: {', '.join(keys)}" for name, (_, keys) in MEASURES.items()]
    lines += ["", "Clocks, with their keys"]
    lines += [f"  {name}: {', '.join(keys)}" for name, (*_, keys) in CLOCKS.items()]
    lines += ["", "Schemes"]
    lines += [f"  {name}: {scheme.description}" for name, scheme in BUILT_IN.items()]
    lines += ["", "Examples, for `tcsde init`", *(f"  {name}" for name in examples())]
    return "\n".join(lines)


def flow(value: Any) -> str:
    """Write a value as one line of a spec."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {flow(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(flow, value))}]" if isinstance(value, list) else str(value)
