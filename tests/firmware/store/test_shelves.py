"""No folder is crowded, so littlefs never keeps the watchdog waiting."""

import shutil
from pathlib import Path

import pytest

from host_tools.gateway.bench import Bench
from host_tools.gateway.client import connect
from host_tools.gateway.log import read_log
from tests.benches import run_for
from tests.campaign.reads import PORTS, measure
from tests.support import run_micropython

VERSION_1 = Path(__file__).parents[1] / "samples" / "flash-v1"


@pytest.mark.parametrize("port", PORTS)
def test_few_flash_reads_lie_between_two_feeds(tmp_path, port):
    found = measure(tmp_path, port, steps=40)
    assert found.pop("entries") <= 24 and len(found) == 7
    assert all(0 < reads <= 7000 for reads, _ in found.values()), found  # the limit is 10,000


def test_the_ports_own_mount_reads_and_extends_what_ours_wrote():
    """After a rollback it must, though a larger cache keeps larger files within their folder."""
    script = """
from tests.campaign.rig import Chip
chip, content = Chip(), bytes(range(256)) * 2
for size in range(0, 512, 64):
    chip.mount(32, 32 if size in (256, 448) else 256)
    with open("/chip/log", "ab") as file:
        file.write(content[size : size + 64])
    chip.mount(32, 32)
    with open("/chip/log", "rb") as file:
        print(file.read() == content[: size + 64])
"""
    assert run_micropython(script).split() == ["True"] * 8


def numbered(folder):
    return sorted(file.relative_to(folder).as_posix() for file in folder.glob("data/*/**/[0-9]*"))


def test_version_1_is_sorted_only_once_there_is_no_way_back_to_it(tmp_path):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    (tmp_path / "fw").mkdir()
    (tmp_path / "fw/trying").touch()
    with Bench(tmp_path, 0) as bench, connect(bench.port) as gateway:
        run_for(gateway, 1800)
        assert not gateway.status()["faults"] and numbered(tmp_path) == numbered(VERSION_1)
    (tmp_path / "fw/trying").unlink()
    with Bench(tmp_path, 0) as bench, connect(bench.port) as gateway:
        assert read_log(gateway)[0]["time"] == "2026-01-11T23:00:00+00:00"
    assert numbered(tmp_path)[:3] == ["data/log/a/0", "data/plans/a/0", "data/plans/b/1"]
