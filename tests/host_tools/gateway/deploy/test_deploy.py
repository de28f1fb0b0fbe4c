"""The real copy, verify and rollback, against MicroPython processes on ptys."""

import functools
import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pytest

from firmware.settings import Settings
from host_tools.basics.errors import HearthError
from host_tools.gateway.bench import Bench
from host_tools.gateway.client import connect
from host_tools.gateway.deploy import compatibility
from host_tools.gateway.deploy.boards import board, board_names
from host_tools.gateway.deploy.build import LOADER, build
from host_tools.gateway.deploy.bundle import pack
from host_tools.gateway.deploy.compatibility import Interpreter
from host_tools.gateway.deploy.connection import Connection
from host_tools.gateway.deploy.install import deploy
from host_tools.gateway.deploy.repl import Repl
from host_tools.gateway.interpreter import SOURCE_ROOT
from tests.benches import wait_for
from tests.boards.rig import Rig

# The Pico's own files, compiled for the processor that stands in for it.
PICO = replace(board("pico2w"), arch="host", machine="")
PLANT = {"tank": {"litres": 321}}


@functools.cache
def release():
    """With a tick each second."""
    with tempfile.TemporaryDirectory() as root:
        for room in ("boards", "firmware", "solver_core"):
            shutil.copytree(SOURCE_ROOT / room, Path(root, room))
        quick = Path(root, "firmware/board.py")
        quick.write_text(quick.read_text().replace("TICK_S = 5", "TICK_S = 1"))
        return build(replace(PICO, root=Path(root)))


def new_release(board_py=""):
    """MicroPython takes a .py before an .mpy, which is how these tests replace a module."""
    files = release() | {"firmware/__init__.py": b"VERSION = 'new'"}
    return files | ({"boards/pico2w/board.py": board_py.encode()} if board_py else {})


@pytest.fixture
def house(tmp_path):
    """A board that runs a release, with its watchdog armed and a plant file uploaded."""
    rig = Rig(tmp_path, "pico2w", blank=True, tank_c=45)
    # The spare slot is not empty either, which keeps these tests' copies short.
    for path, data in release().items():
        for slot in "ab":
            (rig.flash / "fw" / slot / path).parent.mkdir(parents=True, exist_ok=True)
            (rig.flash / "fw" / slot / path).write_bytes(data)
    (rig.flash / "fw/good").write_text("1 a pico2w\n")  # frozen: boards in the field hold this
    shutil.copy(SOURCE_ROOT / LOADER, rig.flash / "main.py")
    with rig:
        assert rig.status()
        with connect(rig.port) as gateway:
            gateway.set_plant(Settings(PLANT))
        yield rig


def assert_runs(rig, version):
    assert (rig.status()["version"] == "new") == (version == "new")
    with connect(rig.port) as gateway:
        assert gateway.plant_sections() == PLANT
    wait_for(lambda: rig.level("burner_run"))


def test_onto_a_bare_board(tmp_path):
    rig = Rig(tmp_path, "pico2w", blank=True, tank_c=45)
    rig.flash.mkdir()
    (rig.flash / "main.py").write_text("print('a demo that came with the board')")
    with rig:
        done = deploy(PICO, release(), rig.port)
        wait_for(lambda: rig.level("burner_run"))
    slot = rig.flash / "fw/a"
    assert {f.relative_to(slot).as_posix(): f.read_bytes() for f in slot.rglob("*.*")} == release()
    assert done.files_copied == len(release()) and done.flash_used_bytes > done.firmware_bytes
    assert "a demo" in (rig.flash / "fw/replaced-main.py").read_text()


def test_an_update_that_outlasts_the_watchdog_keeps_the_data(house):
    (house.flash / "fw/b/firmware/left_over.mpy").write_bytes(b"M")
    (house.flash / "fw/b/firmware/loop.mpy").write_bytes(b"half a file")
    pauses = iter([0.9] * 10)

    def slowly(done):
        assert not house.level("burner_takeover")
        time.sleep(next(pauses, 0))

    # Every pause follows a copy, as on a slow line.
    files = {f"firmware/note{n}.py": b"" for n in range(10)} | new_release()
    done = deploy(PICO, files, house.port, slowly)
    assert (done.version, done.files_copied, house.watchdog_resets) == ("new", 12, 0)
    assert not (house.flash / "fw/b/firmware/left_over.mpy").exists()
    assert not list((house.flash / "fw/a").iterdir())
    house.cut_power()
    assert_runs(house, "new")


@pytest.mark.parametrize(
    ("board_py", "reason"),
    [
        ("import nothing", "ImportError: no module named 'nothing'"),
        ("import time; time.sleep(999)", "it hung or reset"),
    ],
)
def test_a_version_that_does_not_come_up_is_rolled_back(house, board_py, reason):
    with pytest.raises(HearthError, match=f"{reason}.; rolled back to the previous version"):
        deploy(PICO, new_release(board_py), house.port)
    assert_runs(house, "old")


def test_a_version_that_cannot_use_the_plant_file_is_rolled_back(house):
    with pytest.raises(HearthError, match="plant: ZeroDivisionError.*rolled back"):
        deploy(PICO, new_release() | {"boards/parts.py": b"1 / 0"}, house.port)
    assert_runs(house, "old")


def test_a_trial_that_nobody_confirms_ends_by_itself(house):
    loader = (house.flash / "main.py").read_text().replace("_TRIAL_S = 90", "_TRIAL_S = 1")
    (house.flash / "main.py").write_text(loader)
    (house.flash / "fw/b/firmware/__init__.py").write_text("VERSION = 'new'")
    (house.flash / "fw/trial").write_text("1 b pico2w\n")
    house.cut_power()
    wait_for((house.flash / "fw/failed").exists)
    assert (house.flash / "fw/error").read_text() == "SystemExit: never confirmed"
    assert_runs(house, "old")


def test_a_firmware_that_crashes_at_each_boot_can_be_replaced(house):
    (house.flash / "fw/a/firmware/loop.mpy").write_bytes(b"worn out")
    house.cut_power()
    assert deploy(PICO, new_release(), house.port).version == "new"


def test_a_bundle_replaces_loose_modules_and_is_there_to_go_back_to(house):
    deploy(PICO, pack(release()), house.port)
    assert len(list(house.flash.rglob("*.mpy"))) == 1
    (house.flash / "outputs").unlink()  # so the loader looks into the bundle before the trial
    with pytest.raises(HearthError, match="ZeroDivisionError.*rolled back"):
        deploy(PICO, {"boards/pico2w/board.py": b"1 / 0"}, house.port)
    assert_runs(house, "old")


def test_a_first_install_that_fails_leaves_the_board_as_it_was(tmp_path):
    with Rig(tmp_path, "pico2w", blank=True) as rig:
        with pytest.raises(HearthError, match="did not come up .*the board is as it was"):
            deploy(PICO, {"boards/pico2w/board.py": b"1 / 0"}, rig.port, wait_s=1)
    assert not (rig.flash / "main.py").exists()


def test_a_power_cut_during_the_copy(house):
    with pytest.raises(HearthError, match="broke off"):
        cuts = [house.cut_power]
        deploy(PICO, new_release(), house.port, lambda done: cuts and cuts.pop()())
    assert_runs(house, "old")


def test_a_power_cut_during_the_trial_needs_no_host(house, monkeypatch):
    def host_goes_away(connection, ticks, wait_s):
        if ticks:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Connection, "running", host_goes_away)
        deploy(PICO, new_release(), house.port)
    assert house.status()["version"] == "new"
    house.cut_power()
    assert_runs(house, "old")


def test_a_file_that_reads_back_wrong_is_never_started(house, monkeypatch):
    write = Repl.write
    monkeypatch.setattr(Repl, "write", lambda repl, path, data: write(repl, path, data[:-1] + b"?"))
    with pytest.raises(HearthError, match="firmware/__init__.py reads back wrong"):
        deploy(PICO, new_release(), house.port)
    assert_runs(house, "old")


def test_the_wrong_board_is_refused_before_anything_is_copied(house):
    with pytest.raises(HearthError, match="which is no Raspberry Pi Pico 2 W"):
        deploy(board("pico2w"), new_release(), house.port)
    assert not (house.flash / "fw/b/firmware/__init__.py").exists()
    assert_runs(house, "old")


def test_the_command_on_the_bench(tmp_path, hearth):
    with Bench(tmp_path) as bench:
        with connect(bench.port) as gateway:
            gateway.set_plant(Settings(PLANT))
        done = hearth("deploy", "--board", "bench", "--port", bench.port, "--json").json
        copied = [file for file in (tmp_path / "fw/a").rglob("*") if file.is_file()]
        assert done["files_copied"] == done["files"] == len(copied)
        with connect(bench.port) as gateway:
            assert gateway.plant_sections() == PLANT
    assert (tmp_path / "fw/good").read_text() == "1 a bench\n"


def test_bad_arguments(hearth, tmp_path):
    unknown = hearth("deploy", "--board", "pico", "--port", tmp_path / "none")
    assert unknown.code == 2 and "did you mean 'pico2w'" in unknown.err


def test_a_board_is_one_folder_and_a_compile_error_is_one_line(tmp_path):
    shutil.copytree(SOURCE_ROOT / "boards/pico2w", tmp_path / "boards/mine")
    assert board_names(tmp_path) == ["mine"]
    assert set(build(board("Mine", tmp_path))) == {
        "boards/mine/__init__.mpy",
        "boards/mine/board.mpy",
    }
    (tmp_path / "boards/mine/board.py").write_text("def (")
    with pytest.raises(HearthError, match="mine/board.py does not compile .* line 1 SyntaxError"):
        build(board("mine", tmp_path))


PICO_2_W = Interpreter(
    "micropython", (1, 28, 0), "Raspberry Pi Pico 2 W with RP2350", 6 | 3 << 8 | 7 << 10
)
BYTECODE, ARMV7EMSP, ARMV6M = b"M\6\0", bytes([77, 6, 3 | 7 << 2]), bytes([77, 6, 3 | 4 << 2])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": (1, 22, 2)}, "runs micropython 1.22.2; install MicroPython 1.28 or later"),
        ({"name": "circuitpython", "version": (9, 0, 0)}, "runs circuitpython"),
        ({"machine": "Raspberry Pi Pico W with RP2040"}, "which is no Raspberry Pi Pico 2 W"),
        ({"mpy": 7 | 7 << 10}, "files of version 7.0"),
        ({"mpy": 6 | 2 << 8 | 7 << 10}, "files of version 6.2"),
        ({"mpy": 6 | 3 << 8 | 11 << 10}, "built for rv32imc, not armv7emsp"),
        ({"mpy": 6 | 3 << 8}, "built for no native code"),
    ],
)
def test_an_interpreter_that_could_not_load_the_build(change, message):
    compatibility.check(board("pico2w"), PICO_2_W, [BYTECODE, ARMV7EMSP, ARMV6M])
    with pytest.raises(HearthError, match=message):
        compatibility.check(board("pico2w"), PICO_2_W._replace(**change), [BYTECODE, ARMV7EMSP])
