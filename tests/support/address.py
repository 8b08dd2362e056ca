"""A database's address, as a load balancer or a DNS name gives it: it can lead elsewhere."""

import socket
import time
from contextlib import suppress
from threading import Thread


class Address:
    """Each new connection goes to `leads_to`. Those that are open stay where they are."""

    def __init__(self, leads_to):
        self.leads_to, self.reply_delay, self._open = leads_to, 0, []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"postgres://postgres@127.0.0.1:{self._listener.getsockname()[1]}/postgres"
        Thread(target=self._accept, daemon=True).start()

    def cut_connections(self):
        for end in self._open.copy():
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut_connections()

    def _accept(self):
        with suppress(OSError):
            while client := self._listener.accept()[0]:
                try:
                    server = socket.create_connection(("127.0.0.1", self.leads_to.port))
                except OSError:
                    client.close()
                    continue
                self._open += [client, server]
                for ends in [(client, server, False), (server, client, True)]:
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, sink, is_reply):
        with source, suppress(OSError):
            while data := source.recv(65_536):
                time.sleep(self.reply_delay * is_reply)
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)
