from dataclasses import replace

import pytest

from host_tools.validation.checker import check
from host_tools.validation.fast_kernel import host_planner
from host_tools.validation.problem import Schedule, gap_percent
from host_tools.validation.reference import solve
from host_tools.validation.seeded_days import seeded_day
from solver_core.planner import Planner, workspace
from solver_core.plant import Plant
from solver_core.state import OFF, ON, STARTING, State
from tests.host_tools.validation.problems import make_problem
from tests.solver_core.planner.wild import decisions, given, wild_problem
from tests.support import run_micropython


def planned(problem):
    plan = host_planner(problem.plant, len(problem)).plan(*given(problem))
    return plan, check(problem, Schedule.from_plan(plan))


def coolest(problem):
    """Stop as soon as the rules allow, and never light the burner."""
    state, modes, outputs = State(*vars(problem.state).values()), [], []
    for _ in range(len(problem)):
        modes.append(state.next_mode(problem.plant, False))
        outputs.append(state.output_range_kw(problem.plant)[0] if modes[-1] == ON else 0.0)
        state.advance(modes[-1], outputs[-1], 0)
    return check(problem, Schedule(modes, outputs, [0.0] * len(problem)))


@pytest.mark.parametrize("first", [0, 300, 600, 900, 7500])
def test_every_plan_keeps_the_rules_and_overheats_only_if_it_must(first):
    for seed in range(first, first + 300):
        problem = wild_problem(seed, 192 if seed % 100 == 0 else 96, (1, 100)[seed % 2])
        plant, (plan, replay) = problem.plant, planned(problem)
        assert replay.violations == [], seed
        rounding_c = 0.001 / plant.kwh_per_k + (plant.max_c - plant.min_c) * 2e-4
        for t, least_c in enumerate(coolest(problem).tank_c):
            if abs(least_c - plant.min_c) > 100 * (plant.max_c - plant.min_c):
                break  # beyond what the planner's levels can tell
            assert replay.tank_c[t] <= max(plant.max_c, least_c) + rounding_c, seed
            assert abs(plan.tank_c(t) - replay.tank_c[t]) <= 2 * rounding_c + 0.002, seed


def test_a_plan_tells_the_tank_temperatures_and_the_breach():
    for seed in range(100):
        plan, replay = planned(seeded_day(seed).problem())
        assert [plan.tank_c(t) for t in range(96)] == pytest.approx(replay.tank_c, abs=0.005)
        assert plan.breach_wh / 1000 == pytest.approx(replay.breach_kwh, abs=0.005)


@pytest.mark.parametrize(
    "problem",
    [
        make_problem(1),
        make_problem(8, state=State(10)),
        make_problem(8, state=State(90, ON, 3.0)),
        make_problem(8, state=State(79, STARTING, 0, 1), heat_kw=0.1),
        make_problem(16, state=State(83), heat_kw=[0.1] * 3 + [9] * 13, buy=0.6, sell=0.5),
        make_problem(16, heat_kw=[1] * 8 + [45] * 2 + [1] * 6),
        make_problem(16, heat_kw=[1] * 8 + [38] + [1] * 7),
        make_problem(16, {"burner": {"min_kw": 0, "max_kw": 0}}, heat_kw=[1] * 8 + [9] * 8),
        make_problem(16, buy=-0.2, sell=-0.3),
        make_problem(16, buy=0.1, sell=[0.5, 0.15] * 8),
        make_problem(16, gas=[-0.05] * 8 + [0.1] * 8),
        make_problem(16, gas=0, buy=0, sell=0),
        make_problem(16, state=State(55), heat_kw=0),
        make_problem(16, state=State(80), heat_kw=0),
        make_problem(16, state=State(60), reserve_kwh=1.5),
        make_problem(16, {"chp": {"el_min_kw": 0}}, heat_kw=[4, 0, 0, 0] * 4),
        make_problem(16, {"chp": {"start_cost": 20}}, buy=90, sell=10, gas=10),
    ],
    ids=[
        "one step",
        "cold start",
        "hot start",
        "mid start-up near the top",
        "a start-up while too hot",
        "demand beyond the plant",
        "a draw to heat ahead for",
        "no burner",
        "negative prices",
        "sell above buy",
        "negative gas",
        "free energy",
        "at the floor",
        "at the top",
        "reserve",
        "no minimum output",
        "large currency",
    ],
)
def test_odd_cases_get_the_least_breach_and_then_the_least_cost(problem):
    (_, ours), best = planned(problem), solve(problem, "highs").replay
    assert ours.violations == []
    for kind in ("hot_kwh", "cold_kwh", "short_kwh"):
        assert getattr(ours, kind) == pytest.approx(getattr(best, kind), abs=0.002)
    assert abs(gap_percent(ours.objective, best.objective)) < 0.1


@pytest.mark.parametrize(
    "seed, chp, tank",
    [
        (357365, {"ramp_kw_per_min": 0.03}, {}),
        (1270, {"ramp_kw_per_min": 0.03}, {"litres": 300}),
        (2031, {"ramp_kw_per_min": 0.02}, {"litres": 500}),
        (454731, {"ramp_kw_per_min": 0.04}, {"litres": 500, "loss_w_per_k": 2}),
        (11114, {"min_up_minutes": 180, "min_down_minutes": 90}, {}),
    ],
    ids=["a tight tank", "a rival far behind", "the slowest ramp", "losses", "a long least run"],
)
def test_summer_days_that_mislead_the_tables_come_close_to_the_optimum(seed, chp, tank):
    problem = seeded_day(seed, 96, Plant({"chp": chp, "tank": tank})).problem()
    (plan, ours) = planned(problem)
    best = solve(problem, "highs", hint=Schedule.from_plan(plan))
    assert best.proven and gap_percent(ours.objective, best.replay.objective) < 0.2


def test_a_spiky_load_is_planned_for_by_its_expected_cost():
    known = make_problem(32, state=State(60, ON, 0.6), el_kw=0.8, heat_kw=3, buy=0.6, sell=0.1)
    spiky = replace(known, spiky_percent=100)
    for_the_mean = check(spiky, Schedule.from_plan(planned(known)[0]))
    ours, best = planned(spiky)[1], solve(spiky, "highs").replay
    assert ours.objective < for_the_mean.objective
    assert gap_percent(ours.objective, best.objective) < 2


def test_heat_is_worth_the_burners_gas_when_the_burner_must_run():
    plan, _ = planned(make_problem(8, state=State(56), heat_kw=15, buy=0, sell=0, gas=0.1))
    assert plan.heat_value == pytest.approx(10_000, rel=0.001)


def test_the_burner_waits_while_waiting_costs_nothing():
    for tank_c in range(60, 75):
        problem = make_problem(48, state=State(tank_c), heat_kw=1 + tank_c % 3, buy=0, sell=0)
        plan, _ = planned(problem)
        assert plan.burner_w[0] == 0 < sum(plan.burner_w)


def test_without_an_end_value_the_tank_is_drained():
    problem = make_problem(96, heat_kw=3, buy=0.3, sell=0.2)
    assert planned(problem)[1].tank_c[-1] == pytest.approx(55, abs=0.01)
    kept, _ = planned(replace(problem, end_weight=2))
    assert kept.tank_c(95) > 75 and kept.mode[95] == ON


def test_a_used_planner_decides_like_a_new_one():
    plant = Plant({"chp": {"ramp_kw_per_min": 0.05}})
    used = host_planner(plant, 192)
    for seed, steps in enumerate([192, 1, 96, 7, 96]):
        problem = seeded_day(seed, steps, plant).problem()
        assert decisions(used.plan(*given(problem))) == decisions(planned(problem)[0])


def test_slices_give_the_same_plan_and_leave_the_old_one_until_the_end():
    planner = host_planner(Plant())
    old, new = (seeded_day(seed, 96, Plant()).problem() for seed in (1, 2))
    before = decisions(planner.plan(*given(old)))
    seen = [decisions(planner.result) for _ in planner.slices(*given(new))]
    assert len(seen) > 10 and all(each == before for each in seen)
    assert decisions(planner.result) == decisions(planned(new)[0]) != before


def test_a_horizon_must_fit():
    with pytest.raises(ValueError, match="1 to 192"):
        Planner(Plant(), 193)
    with pytest.raises(ValueError, match="1 to 4"):
        Planner(Plant(), 4).plan(make_problem(5).horizon(), State(70, OFF))


def test_planning_keeps_no_memory_on_micropython():
    printed = run_micropython(
        """
import gc
from solver_core.horizon import Horizon
from solver_core.planner import Planner, workspace
from solver_core.plant import Plant
from solver_core.state import State
h, state, planner = Horizon(), State(), Planner(Plant())
h.fill([.5] * 96, [0] * 96, [t % 7 for t in range(96)], [.3] * 96, [.1] * 96, [.1] * 96)
for _ in range(3):
    for _ in range(20):
        planner.plan(h, state)
    gc.collect()
    print(gc.mem_alloc())
"""
    )
    used = [int(line) for line in printed.split()]
    assert used[2] - used[1] <= 64


@pytest.mark.parametrize("points", [0, 4, 8])
def test_no_step_keeps_more_labels_than_its_table_has_room_for(points):
    """The search writes each step's history over a table."""
    curve = [{"load": (i + 1) / points, "eta_el": 0.3, "eta_th": 0.6} for i in range(points)]
    for chp in ({}, {"ramp_kw_per_min": 0.03}, {"max_up_minutes": 300}):
        efforts = workspace.build(Plant({"chp": chp | {"part_load": curve}}), 96, "H", [])[2][-1]
        assert all(width <= nodes <= efforts[0][-1] for width, *_, nodes in efforts)
