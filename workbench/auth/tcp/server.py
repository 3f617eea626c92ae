"""The sockets: a thread for each client, within limits."""

import json
import socket
import socketserver
import sys
import time
from contextlib import closing, suppress
from typing import Any

from workbench.auth import AuthService
from workbench.auth.tcp import replies
from workbench.auth.tcp.admission import Admission, Limits, Place, is_loopback, source_of
from workbench.auth.tcp.conversation import NOMINAL_FS, Conversation

_READ_BYTES = 65536  # a whole capture fits in one read
_SEND_S = 10.0  # a client that leaves its replies unread for this long is dropped
_LINGER_S = 1.0  # for a client to read its last reply
_WAKE_S = 0.25  # how soon a silent connection notices that it has lost its place


class Server(socketserver.ThreadingTCPServer):
    """The ECG-SIGN server. It listens from construction, or raises `OSError`. Then call `serve_forever`."""

    allow_reuse_address = sys.platform != "win32"  # there it would let two servers share the port
    request_queue_size = 128

    def __init__(
        self,
        service: AuthService,
        host: str,
        port: int,
        *,
        fs: float = NOMINAL_FS,
        allow_registration: bool = False,
        limits: Limits | None = None,
    ) -> None:
        self._service = service
        self._fs = fs
        self._clients: dict[socket.socket, Place] = {}
        # IPv4 first: "localhost" is both, and the app speaks IPv4.
        self.address_family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        super().__init__(address, socketserver.BaseRequestHandler)  # type: ignore[arg-type]
        self.host = str(self.server_address[0])
        self.port = int(self.server_address[1])
        self.admission = Admission(limits or Limits(), allow_registration or is_loopback(self.host))

    def verify_request(self, request: Any, client_address: Any) -> bool:
        """Admit a new connection, or tell it that the server is busy."""
        if place := self.admission.enter(source_of(client_address[0])):
            self._clients[request] = place
            return True
        with suppress(OSError):
            request.setblocking(False)  # this is the thread that accepts everyone
            _send(request, replies.failure(None, replies.BUSY))
            request.recv(_READ_BYTES)
        return False

    def finish_request(self, request: Any, client_address: Any) -> None:
        """Talk with one client until it leaves, on its own thread."""
        source = source_of(client_address[0])
        try:
            conversation = Conversation(self._service, source, self.admission, self._fs)
            with closing(conversation), suppress(OSError):  # the client has gone, or reads nothing
                self._converse(request, conversation)
            if conversation.is_over:
                _linger(request)
        finally:
            self.admission.leave(self._clients.pop(request))

    def server_close(self) -> None:
        """Hang up on every client, and wait until their sessions have ended."""
        for client in self._clients.copy():
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
        super().server_close()

    def _converse(self, client: socket.socket, conversation: Conversation) -> None:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)  # ends a connection whose phone has gone
        client.settimeout(_SEND_S)
        _send(client, conversation.greeting())
        lines = 0
        place = self._clients[client]
        # There is no time limit: the app does not reconnect, and crashes on a closed connection.
        while not conversation.is_over and (data := _read(client, time.monotonic() + _WAKE_S)) != b"":
            client.settimeout(_SEND_S)
            if place.lost.is_set():
                _send(client, conversation.farewell(replies.IDLE))
            elif data:
                for answer in conversation.receive(data, time.perf_counter()):
                    self.admission.hear(place, conversation.is_capturing)
                    _send(client, answer)
                if conversation.lines > lines:
                    lines = conversation.lines
                    self.admission.hear(place, conversation.is_capturing)


def _read(client: socket.socket, deadline_s: float) -> bytes | None:
    """None once the deadline has passed."""
    if (left_s := deadline_s - time.monotonic()) <= 0:
        return None
    client.settimeout(left_s)
    try:
        return client.recv(_READ_BYTES)
    except TimeoutError:
        return None


def _send(client: socket.socket, answer: replies.Reply) -> None:
    client.sendall(json.dumps(answer, ensure_ascii=False, allow_nan=False).encode() + b"\n")


def _linger(client: socket.socket) -> None:
    """Closing with input unread resets the connection, and the client may then lose the last reply."""
    deadline_s = time.monotonic() + _LINGER_S
    with suppress(OSError):
        client.shutdown(socket.SHUT_WR)
        while _read(client, deadline_s):
            pass
