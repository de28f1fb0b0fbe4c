"""Replies of a Modbus unit, against a driver with a random register map."""

import struct
import sys
from random import choice, getrandbits, randint, random

from firmware.drivers.crc16 import crc16
from firmware.drivers.modbus_frames import ModbusError, reply_data
from firmware.equipment import register_map
from tests.campaign.fuzz import mutate, pins

_MAX_KW = 3


def _sealed(body):
    return body + struct.pack("<H", crc16(body, 0xFFFF))


def _register(name, tables):
    given = {"address": getrandbits(16), "table": choice(tables), "mask": choice((0, 0xFFFFFFFF))}
    given.update(type=choice(register_map.REGISTER["type"]), low_word_first=random() < 0.5)
    given.update(write_multiple=random() < 0.5, kw_per_count=choice((1e-7, 0.001, -1, 1000)))
    return register_map.register(name, given)


def _sound_reply(request):
    """Its body and the data in it."""
    if request[1] > 4:
        return request[:6], b""
    size = 1 if request[1] <= 2 else 2 * request[5]
    word = choice((0, 1500, 0x3FC00000, 0x7FC00000, 0x7F800000, 0xFF7FFFFF, getrandbits(32)))
    data = struct.pack(">I", word)[-size:]
    return request[:2] + bytes([size]) + data, data


class Target:
    def __init__(self, folder):
        sys.modules["machine"] = pins
        from firmware.drivers.modbus import ModbusUnit

        self._new_unit, self._unit = ModbusUnit, None

    async def case(self):
        """A round of one write and two reads. It is taken if all three are."""
        if not self._unit or random() < 0.1:
            tables = {
                "run": _register("run", ("holding", "coil")),
                "power": _register("power", ("holding", "input")),
                "fault": _register("fault", register_map.REGISTER["table"]),
            }
            settings = {"map": tables, "unit": randint(1, 247), "baud": 9600, "framing": "8E1"}
            self._unit = self._new_unit(0, (0, 1, 2), settings, (0, _MAX_KW))
            self._unit._ask = self._ask
        unit, self.given = self._unit, []
        unit.drive(random() < 0.5, random())
        await unit._round()
        assert 0 <= (unit.power_kw or 0) <= 2 * _MAX_KW + 1, "the power is out of range"
        return not unit._errors

    async def _ask(self, request):
        body, data = _sound_reply(request)
        kind = choice(("sound",) * 5 + ("resealed", "resealed", "damaged", "refusal", "foreign"))
        if kind == "resealed":
            body = mutate.overwritten(body)
        elif kind == "refusal":
            body = bytes([request[0], request[1] | 0x80, getrandbits(8)])
        elif kind == "foreign":
            body = mutate.flipped(body[:1]) + body[1:]
        reply = mutate.flipped(_sealed(body)) if kind == "damaged" else _sealed(body)
        # Noise could, once in a while, complete a checksum. A zero is what an idle line makes.
        reply = (mutate.noise(20) if kind == "resealed" else bytes(randint(0, 2))) + reply
        self.given.append((request, kind, reply))
        received = b""
        for piece in mutate.pieces(reply):
            received += piece
            found = reply_data(request, received)
            if found is not None:
                assert kind in ("sound", "resealed"), "a wrong reply was taken"
                assert found == data if kind == "sound" else len(found) == len(data), found
                return found
        assert kind not in ("sound", "refusal"), "a sound reply was missed"
        raise ModbusError("damaged reply")
