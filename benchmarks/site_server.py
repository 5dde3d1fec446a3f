"""A static server that counts what it sends, for live_speed.py and for tests/run/live."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

PREFIX = "/someone/their%20book/"  # a site must work under any path


class SiteServer(ThreadingHTTPServer):
    def __init__(self, html: Path) -> None:
        super().__init__(("127.0.0.1", 0), partial(_Files, directory=html))
        self.top = f"http://127.0.0.1:{self.server_port}{PREFIX}"
        self.sent = 0  # bytes of files
        self.counting = threading.Lock()  # each request has its own thread
        self.asked: list[str] = []  # each request's line and headers


class _Files(SimpleHTTPRequestHandler):
    server: SiteServer

    def translate_path(self, path: str) -> str:
        return super().translate_path(
            path.removeprefix(PREFIX[:-1]) if path.startswith(PREFIX) else "/outside"
        )

    def copyfile(self, source: Any, outputfile: Any) -> None:
        with self.server.counting:
            self.server.sent += os.fstat(source.fileno()).st_size
        super().copyfile(source, outputfile)

    def log_message(self, format: str, *args: Any) -> None:
        self.server.asked.append(f"{self.requestline}\n{self.headers}")


@contextmanager
def serving(html: Path) -> Iterator[SiteServer]:
    with SiteServer(html) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
