"""Plan all rows of a scenario, 1 to 192 steps, and check the plan against the rules."""

import argparse
from typing import Any

from host_tools.basics.errors import HearthError
from host_tools.basics.output import print_json, print_table, warn
from host_tools.validation.checker import Replay, check
from host_tools.validation.engines import Answer
from host_tools.validation.engines.options import (
    Request,
    add_options,
    choose_engine,
    plan_request,
    read_request,
)
from host_tools.validation.problem import Problem
from solver_core.plant import STEP_HOURS
from solver_core.state import MODE_NAMES

_DIGITS = {"chp_kw": 3, "burner_kw": 3, "tank_c": 1, "cost": 4}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", help="CSV or XLSX with time, el_kw, heat_kw, buy, sell and gas")
    add_options(parser)


def run(args: argparse.Namespace) -> int:
    engine = choose_engine(args)
    request, answer = plan_request(engine, read_request(args), args)
    if answer.replay.violations:
        raise HearthError(
            f"the {engine} engine's plan breaks a rule ({answer.replay.violations[0]}); "
            "use '--engine reference', and report this as a bug"
        )
    result = {"engine": engine} | _describe(request, answer)
    if answer.replay.breach_kwh:
        warn(_breach_text(answer.replay) + _start_text(request.problem))
    if answer.solution and not answer.solution.proven:
        margin = answer.replay.objective - answer.solution.bound
        warn(
            f"not proven optimal: a plan may exist that is {margin:.4f} cheaper; raise --time-limit"
        )
    if args.json:
        print_json(result)
    else:
        _print(result)
    return 0


def _describe(request: Request, answer: Answer) -> dict[str, Any]:
    scenario, schedule = request.scenario, answer.schedule
    bill = check(request.in_money, schedule)
    unearned = scenario.unearned_bonus().tolist()
    cost = bill.cost - sum(unearned)
    result = {
        "cost": cost,
        "solve_ms": answer.solve_ms,
        "breach_kwh": bill.breach_kwh,
        "too_hot_kwh": bill.hot_kwh,
        "too_cold_kwh": bill.cold_kwh,
        "unmet_heat_kwh": float(request.unmet_kw.sum()) * STEP_HOURS,
        "starts": bill.starts,
        "minimised": request.minimise,
        "end_value": answer.replay.end_value,
        "objective": answer.replay.objective,
    }
    if answer.solution:
        result |= answer.solution.proof()
    if (revenue := request.heat_revenue()) is not None:
        result |= {"heat_revenue": revenue, "profit": revenue - cost}
    result["steps"] = [
        {
            "time": time.isoformat(),
            "mode": MODE_NAMES[schedule.mode[t]],
            "chp_kw": schedule.chp_kw[t],
            "burner_kw": schedule.burner_kw[t],
            "tank_c": round(bill.tank_c[t], 6),
            "unmet_kw": float(request.unmet_kw[t]),
            "cost": bill.step_costs[t] - unearned[t],
        }
        for t, time in enumerate(scenario.times)
    ]
    return result


def _breach_text(replay: Replay) -> str:
    sides = {"too hot": replay.hot_kwh, "too cold": replay.cold_kwh}
    amounts = " and ".join(f"{kwh:.3f} kWh {side}" for side, kwh in sides.items() if kwh)
    return (
        f"the plan breaches the tank's band: {amounts}, summed over the steps "
        f"({min(replay.tank_c):.1f} to {max(replay.tank_c):.1f} °C)"
    )


def _start_text(problem: Problem) -> str:
    """The default start suits the default tank, and not every other."""
    plant, tank_c = problem.plant, problem.state.tank_c
    if plant.min_c <= tank_c <= plant.max_c:
        return ""
    band = f"{plant.min_c:g} to {plant.max_c:g}"
    return f"; it starts outside it, at --tank-c {tank_c:g}; set that from {band}"


def _print(result: dict[str, Any]) -> None:
    digits = _DIGITS | ({"unmet_kw": 3} if result["unmet_heat_kwh"] else {})
    rows = [
        (step["time"], step["mode"], *(f"{step[key]:.{n}f}" for key, n in digits.items()))
        for step in result["steps"]
    ]
    print_table(("time", "mode", *digits), rows)
    print(
        f"\nCost {result['cost']:.4f}, starts {result['starts']}, "
        f"breach {result['breach_kwh']:.3f} kWh."
    )
    if result["unmet_heat_kwh"]:
        print(f"Heat that goes unmet: {result['unmet_heat_kwh']:.3f} kWh.")
    if "profit" in result:
        print(f"Heat sold {result['heat_revenue']:.4f}, profit {result['profit']:.4f}.")
    print(f"Minimised: {result['minimised']} less end value, {result['objective']:.4f}.")
    proof = ""
    if "proven" in result:
        proof = f"; {'proven' if result['proven'] else 'NOT proven'} optimal by {result['solver']}"
    print(f"Planned by the {result['engine']} engine in {result['solve_ms']:.1f} ms{proof}.")
