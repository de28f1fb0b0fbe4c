"""A new plant file on a gateway whose heap is nearly full."""

from importlib import import_module
from pathlib import Path

import pytest

from firmware.settings import OWNERS, Settings, public
from host_tools.gateway import heap
from host_tools.gateway.bench import Bench
from host_tools.gateway.client import connect
from host_tools.gateway.link import GatewayError
from tests.benches import DAY, run_for, upload_day, wait_for
from tests.boards.rig import Rig
from tests.campaign.heap import compile_firmware
from tests.campaign.network_heap import install

PLANT = "[tank]\nlitres = 300\n[meters]\np1 = true\n[control]\nhorizon_steps = %d\n"
TOO_LARGE = Settings({"control": {"horizon_steps": 192}, "chp": {"ramp_kw_per_min": 0.03}})


def test_it_plans_with_the_new_file_or_else_with_the_old(tmp_path, hearth):
    root, plant = compile_firmware(tmp_path), tmp_path / "plant.toml"
    with Bench(root / "state", 0, [{"tick_s": 60}], "176K", root=Path("..")) as bench:
        with connect(bench.port) as gateway:
            upload_day(gateway)
            gateway.request("override", mode="chp-on", seconds=3600, chp_kw=1)
            run_for(gateway, 900)
        for steps in (48, 96):  # the second needs larger arrays than the first leaves
            plant.write_text(PLANT % steps)
            done = hearth("upload", plant, "--port", bench.port)
            assert (done.code, done.err) == (0, "")
        with connect(bench.port) as gateway:
            with pytest.raises(GatewayError, match="not enough memory"):
                gateway.set_plant(TOO_LARGE)
            status = gateway.status()
            assert (status["override"], status["mode"]) == ("chp-on", "starting")
            run_for(gateway, 3600)
            status = gateway.status()
            assert (status["controller"], status["faults"]) == ("mpc", {})
            assert gateway.plant_sections()["control"] == {"horizon_steps": 96}
        assert bench.restarts and not bench.resets


def test_a_board_needs_no_more_working_room_than_upload_counts(tmp_path):
    install(tmp_path / "flash")
    with Rig(tmp_path, "pico2w", blank=True, tank_c=45) as rig:
        heap_kb = rig.status()["heap_used"] // 1024 + heap.costs()["working_kb"]
    with Rig(tmp_path, "pico2w", blank=True, tank_c=45, heap=f"{heap_kb}K") as rig:
        assert not rig.status()["faults"]
        with connect(rig.port) as gateway:
            upload_day(gateway)
            gateway.set_plant(Settings({"outputs": {"pwm_hz": 1000}}))
            with pytest.raises(GatewayError, match="the previous one is in use again"):
                gateway.set_plant(TOO_LARGE)
            gateway.set_clock(DAY.times[0])
            wait_for(lambda: gateway.status()["controller"] == "mpc")
            assert gateway.plant_sections() == {"outputs": {"pwm_hz": 1000}}
        wait_for(lambda: rig.level("burner_run"))
        assert not rig.watchdog_resets


def test_no_secret_hides_in_a_module_that_is_not_asked_for_any():
    for module, names in OWNERS.items():
        secrets = dict.fromkeys(getattr(import_module(module), "SECRETS", ()), "secret")
        assert public({names[0]: secrets}) == {names[0]: {}}
