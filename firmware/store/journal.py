"""The log: numbered records of one size, appended to files of which the oldest is dropped."""

import os

from firmware.lazy import borrow
from firmware.store.flash import Flash, shelved, write_all

RECORD_BYTES = 64
FILE_RECORDS = 64  # one 4 KB flash block
FILES = 56  # 36 days of steps at the least


class Journal:
    """Records `first` to `count - 1` exist. Each has a checksum, so a torn one shows."""

    def __init__(self, flash: Flash) -> None:
        self._flash = flash
        self.first = self.count = 0

    def reload(self) -> None:
        files = borrow("firmware.store.shelves").numbers(self._flash, "log")
        if files:
            self.first = max(min(files), max(files) - FILES) * FILE_RECORDS
            size = os.stat(self._path(max(files) * FILE_RECORDS))[6]
            self.count = max(files) * FILE_RECORDS - (-size // RECORD_BYTES)

    def append(self, record: bytes) -> None:
        while self.count - self.first >= FILES * FILE_RECORDS:
            self.first += FILE_RECORDS
            try:
                os.remove(self._path(self.first - FILE_RECORDS))
            except OSError as error:
                if error.errno != 2:  # ENOENT: a gap in the log
                    raise
        number = self.count
        self.count += 1  # first, so that what a failed write leaves behind keeps its number
        self._flash.feed()
        with open(self._path(number), "ab") as file:
            self._flash.feed()
            torn = number % FILE_RECORDS * RECORD_BYTES - file.seek(0, 2)
            write_all(file, bytes(max(0, torn)) + record)
            self._flash.feed()  # the write may search for free blocks, and the close tidy a folder

    def read(self, number: int, count: int) -> bytes:
        """Up to `count` records from `number` on, as far as they are in one file."""
        with open(self._path(number), "rb") as file:
            file.seek(number % FILE_RECORDS * RECORD_BYTES)
            return file.read(count * RECORD_BYTES)

    def _path(self, number: int) -> str:
        return self._flash.path(shelved("log", number // FILE_RECORDS))
