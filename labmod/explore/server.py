"""The explorer's server: one page and one question, about one store, for the user who started it."""

import hashlib
import json
import os
import re
import secrets
import socketserver
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, Self

import numpy as np

from labmod.errors import LabmodError
from labmod.explore import access
from labmod.explore.catalogue import catalogue
from labmod.explore.report import page
from labmod.explore.sources import Source, levels_from
from labmod.results import selection
from labmod.results.slices import Slicer

LOOPBACK = "127.0.0.1"
# A usual port keeps bookmarks working from one day to the next.
USUAL_PORT = 8765
MOST_QUERY_BYTES = 2**22
MOST_CELLS = 5_000_000


def serve(result: Source, *, port: int | None = None) -> "Explorer":
    """Serve the explorer for a store or a result, in the background, until ``close()``.

    Open its ``url`` in a browser. It listens on this computer alone, at ``port`` or else at any free one.

    >>> explorer = lm.explore.serve(lm.load("standard").solve("no-tariffs"))
    >>> explorer.url.startswith("http://127.0.0.1:")
    True
    >>> explorer.close()
    """
    if port is not None and not 0 <= port <= 65535:
        raise LabmodError(f"A port is a number from 0 to 65535, not {port}.")
    edition, token = _Edition(result), access.token()
    try:
        server = _Server(USUAL_PORT if port is None else port, edition, token)
    except OSError as error:
        if port is not None:
            raise LabmodError(f"Cannot serve on port {port}: {error.strerror}. Choose another.") from error
        server = _Server(0, edition, token)
    threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
    return Explorer(server)


class Explorer:
    """A running explorer at ``url``, which holds its owner's token. In a notebook it shows as a link."""

    def __init__(self, server: "_Server") -> None:
        self._server = server
        # In the path, the token survives whatever is added to the address, as in url + "levels".
        self.url = f"http://{LOOPBACK}:{server.server_address[1]}/{server.token}/"

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<labmod explorer at {self.url}>"

    def _repr_html_(self) -> str:
        return f'The explorer is at <a href="{self.url}" target="_blank">{self.url}</a>'


class _Edition:
    """The store as it was when opened. If a later run replaces it, old labels must not meet new numbers."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._stamp = self._stamp_now()
        self.slicer = Slicer(levels_from(source))
        described = catalogue(self.slicer.result)
        # The name depends on the results alone, so an open page outlives a restart of the server.
        self.name = hashlib.sha256(json.dumps([self._identity(), described]).encode()).hexdigest()[:16]
        self.page = page(described | {"served": True, "edition": self.name})

    def _identity(self) -> object:
        if isinstance(self.source, str | os.PathLike):
            return self._stamp or os.fspath(self.source)
        from dask.base import tokenize

        return tokenize(self.source)

    def _stamp_now(self) -> tuple[int, int] | None:
        if not isinstance(self.source, str | os.PathLike):
            return None
        path = Path(self.source).expanduser()
        try:
            status = (path / "zarr.json" if path.is_dir() else path).stat()
        except OSError:
            return None
        return status.st_ino, status.st_mtime_ns

    @property
    def is_current(self) -> bool:
        return self._stamp == self._stamp_now()

    def levels(self, query: dict[str, Any]) -> bytes:
        """The aggregated levels that page/levels.js asks for, as doubles."""
        if query["edition"] != self.name or not self.is_current:
            raise LabmodError("The store has changed since this page was opened. Reload the page.")
        where = {}
        for dim, positions in query["positions"].items():
            labels = selection.labels_of(self.slicer.result, dim)
            where[dim] = [labels[position] for position in positions]
        taken = self.slicer.take(query["variable"], by=list(query["by"]), where=where, most_cells=MOST_CELLS)
        return np.ascontiguousarray(taken.level, dtype="<f8").tobytes()


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 64
    # On Windows, reuse would let two programs share the port.
    allow_reuse_address = sys.platform != "win32"

    def __init__(self, port: int, edition: _Edition, token: str) -> None:
        super().__init__((LOOPBACK, port), _Handler)
        self.edition, self.token = edition, token
        port = self.server_address[1]
        self.hosts = {name + ("" if port == 80 else f":{port}") for name in (LOOPBACK, "localhost")}

    def handle_error(self, request: Any, client_address: Any) -> None:
        # A browser that closes a connection early is no fault.
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


def _token_and_route(target: str) -> tuple[str, str]:
    path = re.sub("/+", "/", target.partition("?")[0])
    found = re.fullmatch("/([0-9a-f]{16,})(/.*)?", path)
    return (found[1], found[2] or "") if found else ("", path or "/")


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 120

    def do_GET(self) -> None:
        if self._admitted("/"):
            try:
                if not self.server.edition.is_current:
                    self.server.edition = _Edition(self.server.edition.source)
            except LabmodError as error:
                self._refuse(HTTPStatus.CONFLICT, str(error))
            else:
                self._send(HTTPStatus.OK, "text/html; charset=utf-8", self.server.edition.page)

    def do_POST(self) -> None:
        if not self._admitted("/levels"):
            return
        try:
            length = int(self.headers.get("Content-Length", ""))
            if not 0 < length <= MOST_QUERY_BYTES:
                raise ValueError(length)
            numbers = self.server.edition.levels(json.loads(self.rfile.read(length)))
        except (LabmodError, OSError) as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
            self._refuse(HTTPStatus.BAD_REQUEST, "The explorer cannot answer that request.")
        else:
            self._send(HTTPStatus.OK, "application/octet-stream", numbers)

    def _admitted(self, path: str) -> bool:
        """Another site can point its own name at this address, so the name asked for is checked too."""
        host = self.headers.get("Host", "").lower()
        token, route = _token_and_route(self.path)
        if host not in self.server.hosts or self.headers.get("Origin") not in (None, f"http://{host}"):
            self._refuse(HTTPStatus.FORBIDDEN, "The explorer answers only at the address that it printed.")
        elif not self._may_read(token):
            message = "Open the whole address that `labmod explore` printed: it ends with its owner's token."
            self._refuse(HTTPStatus.FORBIDDEN, message)
        elif not route:
            self.send_response(HTTPStatus.TEMPORARY_REDIRECT)
            self.send_header("Location", f"/{token}/")
            self.send_header("Content-Length", "0")
            self.send_header("Connection", "close")
            self.end_headers()
        elif route != path:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")
        else:
            return True
        return False

    def _may_read(self, token: str) -> bool:
        """The owner needs no token: programs and bookmarks may know only the host and the port."""
        if token:
            return secrets.compare_digest(token, self.server.token)
        return access.is_owner(self.client_address, self.connection.getsockname())

    def _refuse(self, status: HTTPStatus, message: str) -> None:
        self.close_connection = True
        self._send(status, "text/plain; charset=utf-8", message.encode("utf-8", "replace"))

    def _send(self, status: HTTPStatus, kind: str, body: bytes) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "no-store")
        self.send_header("Referrer-Policy", "same-origin")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cross-Origin-Resource-Policy", "same-origin")
        if self.close_connection:
            self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: Any) -> None:
        """Keep the terminal quiet."""
