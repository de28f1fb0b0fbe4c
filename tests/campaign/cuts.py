"""For MicroPython: cuts the power at every write to a littlefs chip, and reads what is left.

Prints JSON: per change, how many cuts left the old data and how many the new. With a folder on
stdin, the chips that the series upload leaves are also written there, for another littlefs to read.
"""

import json
import os
import sys

from firmware.store.flash import SHELVES, Flash, shelved
from firmware.store.journal import Journal
from firmware.store.series_file import SeriesFile
from firmware.store.upload import Upload
from tests.campaign.rig import BLOCK, MOUNT, Chip

DAY = 20_000
flash = Flash(MOUNT + "/data")


def upload(value, days):
    series = SeriesFile(flash, {})
    series.reload()
    staged = Upload(flash, series)
    for index in range(7):
        staged.put(index, DAY * 96 + 40, [value + index] * (96 * days))
    for _ in staged.commit(DAY, False):
        pass
    staged.close()


def append(count):
    journal = Journal(flash)
    journal.reload()
    for _ in range(count):
        journal.append(bytes([1 + journal.count]) * 64)


def contents():
    journal = Journal(flash)
    journal.reload()
    records = [journal.read(number, 1) for number in range(62, journal.count)]
    return flash.load("series"), flash.load("plant"), records


def cut_everywhere(chip, change, folder=None):
    left = []

    def on_write(chip, block, offset, data):
        for done in (0, 1, len(data) // 2, len(data) - 1):
            left.append(chip.torn(block, offset, data, done))

    old = contents()
    chip.on_write = on_write
    change()
    chip.on_write = None
    new = contents()
    assert old != new
    tally = [0, 0]
    for number, torn in enumerate(left + [chip.torn(0, 0, b"", 0)]):
        if folder:
            with open(f"{folder}/{number:04d}.img", "wb") as file:
                for block, content in torn.blocks.items():
                    file.seek(block * BLOCK)
                    file.write(content)
        torn.mount()
        tally[(old, new).index(contents())] += 1
        flash.save("plant", (b"still writable",))
        assert flash.load("plant") == b"still writable"
    chip.mount()
    return tally


def cut_while_sorting():
    """How many cuts were tried in the move from the folders of version 1. None may lose a file."""
    files = {"log/7": b"l" * 200, "plans/3": b"p" * 5000, "plans/11": b"q" * 90}
    chip, left = Chip().mount(32, 32), []
    for name in ("", "/log", "/plans"):
        os.mkdir(MOUNT + "/data" + name)
    for name, content in dict(files, **{"plans/4.new": b"half"}).items():
        with open(flash.path(name), "wb") as file:
            file.write(content)

    def on_write(chip, block, offset, data):
        left.append(chip.torn(block, offset, data, len(data) // 2 * (len(left) % 2)))

    chip.mount(32, 1024).on_write = on_write
    flash.make_folders()
    for torn in left:
        torn.mount(32, 1024)
        flash.make_folders()
        torn.mount(32, 32)
        for name, content in files.items():
            folder, number = name.split("/")
            with open(flash.path(shelved(folder, int(number))), "rb") as file:
                assert file.read() == content
            assert "".join(os.listdir(flash.path(folder))) == SHELVES
    return len(left)


sorting = cut_while_sorting()
chip = Chip().mount()
flash.make_folders()
flash.save("plant", (b"{}",))
upload(1000, 1)
append(63)
folder = sys.stdin.read()
results = {
    "series": cut_everywhere(chip, lambda: upload(2000, 2), folder),
    "plant": cut_everywhere(chip, lambda: flash.save("plant", (b"x" * 5000,))),
    "last record of a file": cut_everywhere(chip, lambda: append(1)),
    "first record of a file": cut_everywhere(chip, lambda: append(1)),
}
print(json.dumps(dict(results, sorting=sorting)))
