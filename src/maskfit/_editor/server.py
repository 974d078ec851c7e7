"""Serves the editor on loopback until it is interrupted."""

import mimetypes
import socket
import threading
from collections.abc import Callable
from contextlib import closing
from typing import Any

import uvicorn

from maskfit._base.errors import SpecError
from maskfit._editor.app import application
from maskfit._editor.worker import Worker

USUAL_PORT = 8731  # the browser keeps the page's state for each port, so the same one is tried first
# Windows' registry may say otherwise, and the browser would then refuse the file.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        cause = str(error.strerror).partition(" (")[0]
        raise SpecError(f"cannot listen on port {port}: {cause}; choose another, or 0 for a free one") from None


def _load_scipy_signal() -> None:
    """For the impulse response of sections; it takes a second to load."""
    import scipy.signal  # noqa: F401


def serve(work: dict[str, Any] | None, port: int | None, announce: Callable[[str], None]) -> None:
    for ending, kind in _TYPES.items():
        mimetypes.add_type(kind, ending)
    with _listening(port) as listener, closing(Worker()) as foreground, closing(Worker()) as background:
        # Otherwise each small answer waits for the acknowledgement of its head.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        threading.Thread(target=_load_scipy_signal, daemon=True).start()
        app = application(work, foreground, background)
        config = uvicorn.Config(app, log_level="critical", lifespan="off", ws="none", timeout_graceful_shutdown=1)
        announce(f"http://127.0.0.1:{listener.getsockname()[1]}/")
        uvicorn.Server(config).run([listener])
