"""The parts of `machine` that the unix port lacks."""

import select
import time

import micropython
import world

PWRON_RESET, WDT_RESET = 1, 3
_QUEUE = 8  # scheduled handlers beyond this are dropped
_stalled = None  # the handlers that wait, while the interpreter is in one long call


def reset_cause():
    return WDT_RESET if world.get("bitten") else PWRON_RESET


def soft_reset():
    """The rig starts a process that has ended well again, and keeps its pins and watchdog."""
    __import__("ffi").open(None).func("v", "_exit", "i")(0)


def stall(begin):
    global _stalled
    waiting, _stalled = _stalled or [], [] if begin else None
    for pin in waiting:
        pin.handler(pin)


class Pin:
    IN, OUT, PULL_UP, IRQ_FALLING, IRQ_RISING = 0, 1, 1, 4, 8
    inputs = {}

    def __init__(self, number, mode=None, pull=None, *, value=None):
        if number != "LED" and number > 48:
            raise ValueError("invalid pin")
        self.number, self.mode, self.level, self.handler = number, mode, 1, None
        self.rises = 0
        if mode == Pin.OUT:
            self.value(value or 0)
        elif mode == Pin.IN:
            Pin.inputs[number] = self

    def value(self, level=None):
        if level is None:
            return self.level
        self.rises += bool(level) > self.level
        self.level = int(bool(level))
        if self.mode == Pin.OUT and self.number != "LED":
            world.show(self.number, self.level)
        elif self.handler and self.hard:
            micropython.heap_lock()
            self.handler(self)
            micropython.heap_unlock()
        elif self.handler and _stalled is None:
            self.handler(self)
        elif self.handler and len(_stalled) < _QUEUE:
            _stalled.append(self)

    def irq(self, handler=None, trigger=12, hard=None):
        if hard is not None and world.get("port") == "esp32":
            raise TypeError("extra keyword arguments given")
        self.handler, self.hard = handler, hard


class Counter:
    """The ESP32's pulse counter, which no stall disturbs and which counts every bounce."""

    RISING = 1

    def __init__(self, unit, pin, *, edge, filter_ns):
        assert world.get("port") == "esp32" and 0 <= unit < 4 and edge == Counter.RISING
        self.pin, self.zero = pin, pin.rises

    def value(self, new):
        count, self.zero = self.pin.rises - self.zero, self.pin.rises - new
        return count

    def deinit(self):
        pass


class SoftI2C:
    """With a TCA9554 whose pins are called 51 to 58. Only a power cut resets its registers."""

    def __init__(self, *, scl, sda, freq):
        self.wired = (scl.number, sda.number) == (41, 42)

    def readfrom_mem(self, address, register, count):
        if not self.wired or address != 0x20:
            raise OSError(19)
        return bytes(world.pins.get("tca9554", [255] * 4)[register : register + count])

    def writeto_mem(self, address, register, data):
        registers = list(self.readfrom_mem(address, 0, 4))
        registers[register] = data[0]
        world.show("tca9554", registers)
        for bit in range(8):
            if not registers[3] >> bit & 1:
                world.show(51 + bit, registers[1] >> bit & 1)


class PWM:
    def __init__(self, pin, *, freq, duty_u16):
        self.pin = pin
        self.duty_u16(duty_u16)

    def duty_u16(self, duty):
        if not (isinstance(duty, int) and 0 <= duty <= 65535):
            raise ValueError(duty)
        world.show(self.pin.number, round(duty / 65535, 3))

    def deinit(self):
        world.show(self.pin.number, 1)  # an RP2350 freezes the pin, perhaps high


class UART:
    """On the pty that the world names for its receiving pin."""

    INV_RX = 2

    def __init__(self, number, baud, bits=8, parity=None, stop=1, *, tx, rx, rxbuf=256, invert=0):
        world.show(f"uart{number}", [baud, bits, parity, stop, invert])
        self.file = open(world.get("lines")[str(rx.number)], "r+b")
        self.poller = select.poll()
        self.poller.register(self.file, select.POLLIN)
        self.size = rxbuf
        self.buffer = b""

    def any(self):
        while len(self.buffer) < self.size and self.poller.poll(0):
            self.buffer += self.file.read(1)
        return len(self.buffer)

    def read(self, count):
        data, self.buffer = self.buffer[:count], self.buffer[count:]
        return data or None

    def write(self, data):
        return self.file.write(data)

    def deinit(self):
        self.file.close()


class RTC:
    def datetime(self, parts):
        time.set_clock(parts[:3] + parts[4:7])


class WDT:
    """The rig resets the board when this file grows older than it says."""

    def __init__(self, timeout):
        self.timeout = timeout
        self.feed()

    def feed(self):
        with open("../watchdog", "w") as file:
            file.write(str(self.timeout))
