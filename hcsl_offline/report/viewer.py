"""The live viewer: the report's pages, served on loopback and redrawn as their files change."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from hcsl_core.errors import HcslError, one_line

_LOOPBACK = "127.0.0.1"


@dataclass(frozen=True)
class LivePage:
    watched: Iterable[Path]  # files, or folders with the files directly in them
    render: Callable[[str], bytes]  # from the revision of those


class Viewer(ThreadingHTTPServer):
    """`find_page` takes the id in the address, or None for the first page."""

    def __init__(self, port: int, find_page: Callable[[str | None], LivePage]) -> None:
        try:
            super().__init__((_LOOPBACK, port), _Handler)
        except (OSError, OverflowError) as error:
            raise HcslError(
                f"port {port}: cannot be used ({error}); choose another --port"
            ) from error
        self.find_page = find_page
        self.rendering = threading.Lock()  # kinematics works in one shared buffer

    @property
    def url(self) -> str:
        return f"http://{_LOOPBACK}:{self.server_port}/"


class _Handler(BaseHTTPRequestHandler):
    server: Viewer

    def do_GET(self) -> None:
        address = urlsplit(self.path)
        # Another site's page could reach loopback through a name of its own.
        if self.headers.get("Host", "").partition(":")[0] not in (_LOOPBACK, "localhost"):
            return self._answer(HTTPStatus.FORBIDDEN, f"open {self.server.url}".encode())
        if address.path != "/":
            return self._answer(HTTPStatus.NOT_FOUND, b"no such page")
        try:
            page = self.server.find_page(parse_qs(address.query).get("id", [None])[0])
            revision = _revision(page.watched)
            if self.headers.get("If-None-Match") == revision:
                return self._answer(HTTPStatus.NOT_MODIFIED, b"")
            with self.server.rendering:
                content = page.render(revision)
        except HcslError as error:
            return self._answer(HTTPStatus.NOT_FOUND, one_line(error).encode(errors="replace"))
        return self._answer(HTTPStatus.OK, content, "text/html")

    def _answer(self, status: HTTPStatus, content: bytes, kind: str = "text/plain") -> None:
        with suppress(ConnectionError):
            self.send_response(status)
            self.send_header("Content-Type", f"{kind}; charset=utf-8")
            self.send_header("Content-Length", str(len(content)))
            self.send_header("X-Content-Type-Options", "nosniff")
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(content)

    def log_message(self, format: str, *args: Any) -> None:
        """A page asks twice a second, which is no news."""


def _revision(watched: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in watched:
        with suppress(OSError):
            for file in sorted(path.iterdir()) if path.is_dir() else [path]:
                stat = file.stat()
                digest.update(os.fsencode(f"{file} {stat.st_size} {stat.st_mtime_ns}"))
    return f'"{digest.hexdigest()[:16]}"'
