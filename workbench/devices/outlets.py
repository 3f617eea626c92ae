"""Ports that the simulator offers to other programs. Like a wire, they drop what nobody takes."""

import os
import socket
import sys
from contextlib import suppress


class PtyOutlet:
    """A pseudo-terminal, which another program opens as the serial port `port`."""

    near_end: int
    port: str
    _far_end: int

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise OSError("Windows has no pseudo-terminals")
        import tty

        # The far end stays open here too, or the terminal would hang up between two readers.
        self.near_end, self._far_end = os.openpty()
        tty.setraw(self._far_end)
        os.set_blocking(self.near_end, False)
        self.port = os.ttyname(self._far_end)

    def send(self, data: bytes) -> None:
        """Send what fits, and drop the rest."""
        with suppress(BlockingIOError):
            os.write(self.near_end, data)

    def receive(self) -> bytes:
        """Return what the other program has written, without waiting."""
        with suppress(BlockingIOError):
            return os.read(self.near_end, 4096)
        return b""

    def close(self) -> None:
        """Close both ends."""
        os.close(self.near_end)
        os.close(self._far_end)


class SocketOutlet:
    """A TCP server, on the loopback address only. A `tcp_port` of 0 takes any that is free."""

    def __init__(self, tcp_port: int = 0) -> None:
        self._server = socket.create_server(("127.0.0.1", tcp_port))
        self._server.setblocking(False)
        self._clients: list[socket.socket] = []
        self.port = "socket://{}:{}".format(*self._server.getsockname())

    def send(self, data: bytes) -> None:
        """Let a waiting client in, and send to all clients what fits."""
        with suppress(BlockingIOError, ConnectionError):
            client, _ = self._server.accept()
            self._clients.append(client)
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for client in self._clients.copy():
            try:
                with suppress(BlockingIOError):
                    client.send(data)
            except OSError:
                self._clients.remove(client)
                client.close()

    def receive(self) -> bytes:
        """Return what the clients have written, without waiting."""
        data = b""
        for client in self._clients:
            with suppress(OSError):
                data += client.recv(4096)
        return data

    def close(self) -> None:
        """Close the clients and the server."""
        for each in (*self._clients, self._server):
            each.close()
