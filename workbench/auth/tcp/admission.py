"""Who may connect, and who may register."""

import ipaddress
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from workbench.auth import AuthError, Reason
from workbench.auth.store import Clock

_HOUR_S = 3600.0
_STREAMING_S = 3.0  # a client that has been silent for longer is no longer sending its capture


@dataclass(frozen=True)
class Limits:
    """What a client may use of the server, so that one cannot shut out the others."""

    line_bytes: int = 1024  # room for a command with the longest id
    bad_lines: int = 100  # since the last command
    connections: int = 128  # each has a thread
    connections_per_source: int = 32
    registrations_per_hour: int = 60  # for each source


@dataclass(eq=False)
class Place:
    """One connection's place on the server. Only a whole line counts as being heard."""

    source: str
    heard_s: float
    is_capturing: bool = False
    lost: threading.Event = field(default_factory=threading.Event)  # to another connection


def _parsed(address: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    parsed = ipaddress.ip_address(address)
    return getattr(parsed, "ipv4_mapped", None) or parsed


def is_loopback(address: str) -> bool:
    """Whether the address is this computer's own, in IPv4 or IPv6."""
    return _parsed(address).is_loopback


def source_of(address: str) -> str:
    """The name under which a client's failures and limits are counted.

    Where a computer can give itself any address of a block, the block is one source.
    """
    parsed = _parsed(address)
    if parsed.version == 6 and not parsed.is_loopback:
        return f"tcp {ipaddress.IPv6Network((int(parsed), 64), strict=False)}"
    is_alias = parsed.is_loopback and str(parsed) not in ("127.0.0.1", "::1")
    return "tcp 127.0.0.0/8" if is_alias else f"tcp {parsed}"


class Admission:
    """Counts each client's connections and registrations against the limits."""

    def __init__(self, limits: Limits, registration_is_on: bool, clock: Clock = time.monotonic) -> None:
        self.limits = limits
        self.registration_is_on = registration_is_on
        self._clock = clock
        self._lock = threading.RLock()
        self._places: list[Place] = []
        self._registrations: list[tuple[str, float]] = []

    def enter(self, source: str) -> Place | None:
        """Give a new connection a place, or None if there is none.

        With no room, the longest idle connection gives way, unless it is sending a capture.
        """
        with self._lock:
            own = [each for each in self._places if each.source == source]
            now_s = self._clock()
            is_crowding = len(own) >= self.limits.connections_per_source
            if is_crowding or len(self._places) >= self.limits.connections:
                rivals = own if is_crowding else self._places
                idle = [
                    each for each in rivals if not each.is_capturing or now_s - each.heard_s > _STREAMING_S
                ]
                if not idle:
                    return None
                self.leave(longest := min(idle, key=lambda each: each.heard_s))
                longest.lost.set()
            self._places.append(place := Place(source, now_s))
            return place

    def hear(self, place: Place, is_capturing: bool) -> None:
        """Note that the connection has just sent a line."""
        place.heard_s = self._clock()
        place.is_capturing = is_capturing

    def leave(self, place: Place) -> None:
        """Free a connection's place."""
        with self._lock:
            self._places = [each for each in self._places if each is not place]

    def check_registration(self, source: str) -> None:
        """Raise `AuthError` if registration is off, or the source has registered too often."""
        if not self.registration_is_on:
            raise AuthError(Reason.REGISTRATION_OFF, "Registration is off on this server.")
        with self._lock:
            since_s = self._clock() - _HOUR_S
            self._registrations = [each for each in self._registrations if each[1] > since_s]
            times_s = [at_s for who, at_s in self._registrations if who == source]
        if len(times_s) >= self.limits.registrations_per_hour:
            raise AuthError(Reason.TOO_OFTEN, "There are too many registrations.", times_s[0] - since_s)

    @contextmanager
    def registering(self, source: str) -> Iterator[None]:
        """Count a registration, unless the block refuses it.

        It counts from the start, or many connections could pass the check together.
        """
        with self._lock:
            self.check_registration(source)
            self._registrations.append(place := (source, self._clock()))
        try:
            yield
        except AuthError:
            with self._lock:
                self._registrations.remove(place)
            raise
