"""A study that leaves its design open: pilots, then one final run of an ordinary spec."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tcsde_cli.analysis.results import Results
from tcsde_cli.errors import SpecError
from tcsde_cli.estimators import cost
from tcsde_cli.estimators.blocks import cut
from tcsde_cli.estimators.plan import Plan, plan_study
from tcsde_cli.execution.deadline import Deadline, OutOfTime
from tcsde_cli.execution.engines import ENGINES, choose_engine
from tcsde_cli.execution.monitor import Monitor
from tcsde_cli.execution.run import Options, Outcome, run_plan
from tcsde_cli.planning.designs import Design, Frame
from tcsde_cli.planning.planner import Planner, Settlement
from tcsde_cli.report.folder import PLANNED
from tcsde_cli.spec.document import Node, assign, from_data, standard_keys
from tcsde_cli.spec.read import read_study
from tcsde_cli.spec.study import Study
from tcsde_cli.spec.writing import spec_text
from tcsde_cli.spec.yaml_text import parse
from tcsde_cli.store.blocks import Store
from tcsde_cli.studies.pilots import Budget, Pilots
from tcsde_cli.studies.summary import summarise, without_paths


@dataclass(frozen=True)
class Finished:
    """A study that has been run and judged."""

    plan: Plan
    outcome: Outcome
    results: Results


def open_frame(root: Node, study: Study) -> tuple[Frame, str]:
    """Choose the reference and hide the claimed order. Gives also the decision, if one was made."""
    decision = ""
    if "reference" in study.open:
        decision = "Each step is measured against its half, which has no bias and costs least"
        # The norm `sup` would look at a closed form many times in a step.
        if study.equation.flow is not None and not any(measure.held for measure in study.measures):
            with suppress(SpecError):  # it need not hold on every clock
                exact = assign(root, ["reference"], Node("exact", root.where))
                study = replace(read_study(exact, study.kind, study.title), open=study.open)
                decision = "Each step is measured against the closed form"
    resolved = {k: v for k, v in study.resolved.items() if k not in ("expect", "pilots")}
    return Frame(replace(study, expect=None, resolved=resolved)), decision


def settle(
    root: Node, study: Study, options: Options, budget: Budget, out: Path, monitor: Monitor
) -> Finished:
    """Plan and run a study. Its pilots and its blocks are stored in `out`."""
    frame, decision = open_frame(root, study)
    lab = Pilots(frame.study, options, budget, out, monitor)
    if decision:
        lab.say(decision)
    settlement = Planner(frame, lab).settle()
    specs = _Specs(root, frame, options)
    text, plan = specs.settled(settlement.design, settlement.pilots)
    choose_engine(options.engine, plan, monitor.warn)
    store, watch = Store.create(out, plan.study), Deadline(monitor, budget.deadline)
    try:
        outcome = run_plan(plan, lab.options_for(plan), store, watch)
        results = summarise(plan, outcome.totals)
    except OutOfTime:
        done = _finished_part(plan, store, settlement.design)
        settlement = replace(settlement, next=settlement.next or settlement.design)
        if done is None:
            lab.say("The budget ended before the final run had finished a block")
            text, outcome, results = "", Outcome.of_nothing(plan), without_paths(plan.study)
        else:
            lab.say(f"The budget ended in the final run; reporting on {frame.describe(done)}")
            text, plan = specs.settled(done, "unfinished")
            outcome = run_plan(plan, options, Store.create(out, plan.study), Monitor())
            results = summarise(plan, outcome.totals)
    if text and len(outcome.engines) == 1:
        text = specs.headed(text, next(iter(outcome.engines)), plan)
    following = _next_spec(specs, settlement, lab)
    warnings = (
        *outcome.warnings,
        *results.warnings,
        *filter(None, [settlement.warning, following[1]]),
    )
    results = replace(
        results, warnings=warnings, decisions=tuple(lab.decisions), settled=text, next=following[0]
    )
    return Finished(plan, outcome, results)


class _Specs:
    """The user's spec, with a design written into it."""

    def __init__(self, root: Node, frame: Frame, options: Options) -> None:
        self.root, self.frame, self.options = standard_keys(root), frame, options

    def tree(self, design: Design, pilots: str) -> Node:
        study = self.frame.study
        assert isinstance(self.root.value, dict)
        chosen: dict[str, Any] = {
            k: v for k, v in self.frame.keys(design).items() if k in study.open
        }
        if design.counts[0] != study.samples and "samples" not in study.open:
            chosen["samples"] = design.counts[0]  # the budget has cut the run short
        chosen |= {"seed": study.seed} | ({"pilots": pilots} if pilots else {})
        own = {key: node for key, node in self.root.value.items() if key not in (*chosen, "pilots")}
        added: Mapping[str, Node] = {key: from_data(value, "") for key, value in chosen.items()}
        return Node({"title": Node(study.title, ""), **own, **added}, self.root.where)

    def settled(self, design: Design, pilots: str) -> tuple[str, Plan]:
        """Give the text of a spec, and the plan that is read from that very text."""
        text = spec_text(self.tree(design, pilots), [])
        return text, plan_study(read_study(parse(text, "settled.yaml"), self.frame.study.kind, ""))

    def headed(self, text: str, engine: str, plan: Plan) -> str:
        usual = self.options.engine == "auto" and choose_engine("auto", plan).name == engine
        named = "" if usual else f" --engine {engine}"
        command = f"tcsde {plan.study.kind} --config settled.yaml{named}"
        return f"# {PLANNED} For the same tables: {command}\n{text}"


def _finished_part(plan: Plan, store: Store, design: Design) -> Design | None:
    """Give a design with only the first paths, which every clock has finished."""
    missing = (
        block
        for block in sorted(cut(plan.study), key=lambda b: b.start)
        if not store.load(plan, block, ENGINES)
    )
    paths = next((block.start for block in missing), plan.study.samples)
    if paths < 2 * design.paths_a_sample:
        return None
    return replace(design, counts=tuple(min(count, paths) for count in design.counts))


def _next_spec(specs: _Specs, settlement: Settlement, lab: Pilots) -> tuple[str, str]:
    """Give the text of next.yaml and the warning that goes with it, if there is to be one."""
    if (design := settlement.next) is None:
        return "", ""
    frame = specs.frame
    plan = plan_study(frame.study_for(design))
    engine, seconds = lab.pace.engine(plan), lab.pace.core_seconds(plan)
    hours = seconds / 3600
    digits = max(0, 1 - math.floor(math.log10(hours)))
    price = f"{'about' if settlement.sized else 'at least'} {hours:,.{digits}f} core-hours"
    price += f" ({cost.duration(seconds)} on one core, with the {engine} engine)"
    what = "would settle it" if settlement.sized else "is the least that could settle it"
    comments = [
        f"{PLANNED} This one {what.replace(' it', ' the study')}.",
        f"It takes {price}: tcsde {frame.study.kind} --config next.yaml",
    ]
    text = spec_text(specs.tree(design, "passed" * settlement.sized), comments)
    return text, f"The study in next.yaml {what}: {frame.describe(design)}, in {price}."
