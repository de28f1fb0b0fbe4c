import io
import json
from pathlib import Path

import pytest

from firmware import kept_plan
from host_tools.validation.comparison import compare
from host_tools.validation.fast_kernel import host_planner
from host_tools.validation.problem import Problem, Schedule
from host_tools.validation.seeded_days import limited_day
from solver_core.plant import Plant
from solver_core.state import State
from tests.host_tools.validation.problems import make_problem

SAMPLES = Path(__file__).parent / "samples"


def read(data):
    return kept_plan.read(io.BytesIO(data))


def test_a_plan_can_be_made_again_from_what_is_kept():
    for seed in range(6):
        problem = limited_day(seed, "all", 48).problem()
        plant, given = problem.plant, (problem.horizon(), problem.state)
        plan = host_planner(plant).plan(*given)
        data = b"".join(kept_plan.parts({"end_weight": 1}, plant.sections, *given[::-1], plan))
        head, state, horizon, kept = read(data)
        assert Plant(head["plant"]).sections == plant.sections
        again = host_planner(Plant(head["plant"])).plan(horizon, state)
        assert Schedule.from_plan(again) == Schedule.from_plan(kept)


def test_a_doubted_start_is_left_out_and_the_reference_agrees():
    known = make_problem(12, state=State(75), heat_kw=1, el_kw=0.5, buy=0.6)
    plant, horizon, starts = known.plant, known.horizon(), []
    for horizon.start_doubt in (0, 100_000):
        plan = host_planner(plant).plan(horizon, known.state, 0)
        parts = kept_plan.parts({"end_weight": 0}, plant.sections, known.state, horizon, plan)
        _, state, kept_horizon, kept = read(b"".join(parts))
        problem = Problem.from_horizon(plant, kept_horizon, state, 0)
        assert compare(problem, Schedule.from_plan(kept)).agrees
        starts.append(any(kept.mode))
    assert starts == [True, False]


@pytest.mark.parametrize("version, starts_ago", [(1, []), (2, [94])])
def test_each_version_opens_and_compares(version, starts_ago):
    head, state, horizon, plan = read((SAMPLES / f"kept-plan-{version}.bin").read_bytes())
    assert head.get("version", 1) == version and list(state.starts_ago) == starts_ago
    problem = Problem.from_horizon(Plant(head["plant"]), horizon, state, head["end_weight"])
    assert compare(problem, Schedule.from_plan(plan)).agrees


def test_a_newer_version_is_refused():
    with pytest.raises(ValueError, match="newer firmware"):
        read(json.dumps({"version": 3}).encode())
