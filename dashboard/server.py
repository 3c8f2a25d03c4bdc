"""Start the dashboard: Streamlit behind the checks of `access.py`, on a socket of our own."""

from __future__ import annotations

import errno
import os
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, urlencode, urlsplit

import streamlit as st
import uvicorn
from starlette.middleware import Middleware
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

from autoten_core import runs
from autoten_core.data.errors import InputError
from autoten_core.runs import Run
from dashboard import hosting, polling, streamlit_options
from dashboard.access import Gate, Keys, is_loopback, origin_of
from dashboard.app import show_error

DEFAULT_PORT = 8501
HERE = Path(__file__).parent


def serve(
    *,
    runs_folder: Path,
    run: Run | None = None,
    port: int | None = None,
    host: str = "127.0.0.1",
    open_browser: bool = True,
    data_folder: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    public_url: str | None = None,
) -> None:
    """Print the address and serve until Ctrl-C, which also stops the sweeps started here.

    A `host` beyond loopback, or the `public_url` of a proxy, turns the token on.
    """
    public_url = _normalised_url(public_url) if public_url else None
    if data_folder is not None and not Path(data_folder).is_dir():
        raise InputError(f"The data folder {data_folder} does not exist; name one that does.")
    interrupt = signal.getsignal(signal.SIGINT)
    # SIGTERM and a closed terminal act as Ctrl-C. Under nohup, a hang-up stays ignored.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
    try:
        with suppress(KeyboardInterrupt), _listen(host, port) as listener:
            port = listener.getsockname()[1]
            public_url = public_url or _hub_address(port)
            keys = Keys(port) if needs_token(host, public_url) else None
            hosting.current = hosting.Hosting(
                Path(runs_folder), run, keys, data_folder, workers, scheduler, public_url, True
            )
            app = _application(keys, host, public_url)
            config = uvicorn.Config(
                app,
                log_level="warning",
                ws="websockets-sansio",
                ws_per_message_deflate=False,
                ws_ping_timeout=60,
                timeout_graceful_shutdown=3,
            )
            server = uvicorn.Server(config)
            # Raised while the event loop is being made, an interrupt would print a traceback.
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, lambda *_: setattr(server, "should_exit", True))
            address = _announce(public_url or _local_origin(host, port), run, keys)
            hosting.keep_warm()
            if open_browser:
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            server.run([listener])
    finally:
        signal.signal(signal.SIGINT, interrupt)
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        runs.stop_started()


def needs_token(host: str, public_url: str | None) -> bool:
    return public_url is not None or not is_loopback(host)


def _application(keys: Keys | None, host: str, public_url: str | None) -> st.App:
    streamlit_options.apply(allowed_origin=origin_of(public_url) or "http://localhost")
    # Otherwise Streamlit adds and removes this folder at each redraw, and an import that another
    # thread is making at that moment skips an entry of the path.
    sys.path.append(str((HERE / "web").absolute()))
    return st.App(
        HERE / "web" / "entry.py",
        lifespan=polling.lifespan,
        routes=[Mount("/plotly", StaticFiles(packages=[("plotly", "package_data")]))],
        middleware=[Middleware(Gate, keys, not is_loopback(host), public_url)],
        on_script_error=show_error,
    )


def _listen(host: str, port: int | None) -> socket.socket:
    """A listening socket. Without a port: the default one, or any free one if that is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with suppress(OSError):
            return socket.create_server((host, DEFAULT_PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except (OSError, OverflowError) as error:
        # The system's own words: `os.strerror` does not know Windows' numbers for sockets.
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            cause = "it is already in use"
        raise InputError(
            f"Cannot listen on {host}, port {port or 'any'} ({cause}); choose another --port or "
            "--host, or leave them out."
        ) from error


def _normalised_url(url: str) -> str:
    """A proxy's address without its last slash, its scheme and host as a browser sends them."""
    with suppress(ValueError):
        parts = urlsplit(url)
        default = {"http": 80, "https": 443}.get(parts.scheme)
        if default and parts.hostname and not parts.query and not parts.fragment:
            host = parts.netloc.lower().removesuffix(f":{default}")
            return f"{parts.scheme}://{host}{quote(parts.path.rstrip('/'), safe='/%@~+')}"
    raise InputError(
        f"The public address {url} cannot be used; give a scheme, a host and perhaps a path, "
        "such as https://example.org/autoten."
    )


def _hub_address(port: int) -> str | None:
    """Where JupyterHub's server proxy shows this port, if the hub says what its own address is."""
    if own := os.environ.get("JUPYTERHUB_PUBLIC_URL"):
        return _normalised_url(f"{own.rstrip('/')}/proxy/{port}")
    if prefix := os.environ.get("JUPYTERHUB_SERVICE_PREFIX"):
        print(
            "To reach AutoTen through JupyterHub, put your hub's name in this command:\n"
            f"  autoten serve --port {port} --public-url https://HUB{prefix}proxy/{port}",
            file=sys.stderr,
        )
    return None


def _local_origin(host: str, port: int) -> str:
    name = socket.gethostname() if host in ("0.0.0.0", "::", "") else host
    return f"http://[{name}]:{port}" if ":" in name else f"http://{name}:{port}"


def _announce(origin: str, run: Run | None, keys: Keys | None) -> str:
    """Print the addresses to open, and return the owner's."""
    query = ({"run": run.id} if run else {}) | ({"token": keys.token} if keys else {})
    address = f"{origin}/{'sweep' if run else ''}?{urlencode(query)}".rstrip("?")
    print(f"AutoTen is at {address}")
    if keys and run:
        view = urlencode({"run": run.id, "view": keys.view_key(run.id)})
        print(f"View only:    {origin}/sweep?{view}")
    print("Press Ctrl-C to stop.", flush=True)
    return address
