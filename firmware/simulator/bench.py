"""Builds the sketches, runs them on the simulated UNO of uno.c, and reads its wires. Time is in cycles."""

import shutil
import subprocess
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

FIRMWARE = Path(__file__).resolve().parents[1]
CLOCK_HZ = 16_000_000
SUPPLY_MV = 5000
ADC_FULL_SCALE = 1023
BITS_PER_BYTE = 10
ARDUINO_HARDWARE = Path("/usr/share/arduino/hardware")

# A cycle, and one of the names and values that uno.c lists.
Stimulus = tuple[int, str, int]


class ToolError(RuntimeError):
    """A compiler or the simulator failed. The message is what it printed."""


@dataclass(frozen=True)
class Trace:
    """What a sketch did. Each list holds pairs of a cycle and a value."""

    conversions: list[tuple[int, int]]
    d11_edges: list[tuple[int, int]]
    usb_writes: list[tuple[int, int]]
    usb_bauds: list[tuple[int, int]]
    end_cycle: int

    def usb_bytes(self) -> bytes:
        return bytes(value for _, value in self.usb_writes)

    def hc06_bytes(self, baud: float) -> bytes:
        """What an 8N1 receiver on D11 gets, looking at the middle of each bit."""
        bit_cycles = CLOCK_HZ / baud
        edge_cycles = [cycle for cycle, _ in self.d11_edges]
        received = bytearray()
        busy_until = 0.0
        for start, level in self.d11_edges:
            if level or start < busy_until:
                continue
            middles = [start + (bit + 0.5) * bit_cycles for bit in range(BITS_PER_BYTE)]
            busy_until = middles[-1]
            if busy_until > self.end_cycle:
                break
            start_bit, *data_bits, stop_bit = (
                self.d11_edges[bisect_right(edge_cycles, middle) - 1][1] for middle in middles
            )
            if start_bit or not stop_bit:
                raise ValueError(f"Framing error on D11 at cycle {start}, listening at {baud:g} baud.")
            received.append(sum(bit << place for place, bit in enumerate(data_bits)))
        return bytes(received)


def missing_tools() -> list[str]:
    programs = [name for name in ("arduino-builder", "avr-g++", "cc") if not shutil.which(name)]
    paths = [ARDUINO_HARDWARE / "arduino" / "avr", Path("/usr/include/simavr/sim_avr.h")]
    return programs + [str(path) for path in paths if not path.exists()]


def build_simulator(folder: Path) -> Path:
    program = folder / "uno"
    _run_tool(["cc", "-O2", "-Wall", FIRMWARE / "simulator" / "uno.c", "-lsimavr", "-o", program])
    return program


def build_sketch(name: str, folder: Path, **options: int) -> Path:
    """Compiles a sketch for the UNO, with `options` defined as macros, and returns its ELF."""
    # Debian's avr-gcc lacks DECIMAL_DIG in C++, and the Arduino core needs it.
    macros = {"DECIMAL_DIG": "__DECIMAL_DIG__", **options}
    flags = " ".join(f"-D{macro}={value}" for macro, value in macros.items())
    _run_tool(
        [
            "arduino-builder",
            "-compile",
            "-fqbn=arduino:avr:uno",
            f"-hardware={ARDUINO_HARDWARE}",
            "-hardware=/usr/share/arduino-builder",
            "-tools=/usr/bin",
            f"-prefs=compiler.cpp.extra_flags={flags}",
            f"-build-path={folder}",
            FIRMWARE / name / f"{name}.ino",
        ]
    )
    return folder / f"{name}.ino.elf"


def run_sketch(simulator: Path, elf: Path, cycles: int, stimuli: Iterable[Stimulus] = ()) -> Trace:
    events_path = elf.with_name("events.txt")
    in_order = sorted(stimuli, key=lambda stimulus: stimulus[0])
    script = "".join(f"{cycle} {name} {value}\n" for cycle, name, value in in_order)
    _run_tool([simulator, elf, str(cycles), events_path], script)
    events = defaultdict(list)
    for line in events_path.read_text().splitlines():
        cycle, name, value = line.split()
        events[name].append((int(cycle), int(value)))
    return Trace(events["conversion"], events["d11"], events["usb"], events["usb_baud"], cycles)


def millivolts_for(counts: int) -> int:
    """The lowest whole voltage that simavr, which rounds down, converts to `counts`."""
    return -(-counts * SUPPLY_MV // ADC_FULL_SCALE)


def hc06_sends(data: bytes, baud: int, start_cycle: int) -> list[Stimulus]:
    """The waveform of `data` on D10, with no pause between bytes."""
    levels = [level for byte in data for level in (0, *(byte >> place & 1 for place in range(8)), 1)]
    return [(start_cycle + bit * CLOCK_HZ // baud, "d10", level) for bit, level in enumerate(levels)]


def usb_sends(data: bytes, baud: int, start_cycle: int) -> list[Stimulus]:
    return [(start_cycle + i * BITS_PER_BYTE * CLOCK_HZ // baud, "usb", byte) for i, byte in enumerate(data)]


def _run_tool(command: list[str | Path], standard_input: str = "") -> None:
    done = subprocess.run(command, input=standard_input, capture_output=True, text=True, check=False)
    if done.returncode:
        raise ToolError(f"{command[0]} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
