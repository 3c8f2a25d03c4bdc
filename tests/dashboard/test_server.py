import signal
import socket
import sys

import psutil
import pytest
import streamlit

from autoten_core.data.errors import InputError
from dashboard import server, streamlit_options
from tests.servers import Server


def test_a_taken_default_port_is_replaced_and_a_named_one_is_refused(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(server, "DEFAULT_PORT", port)
        with server._listen("127.0.0.1", None) as other:
            assert other.getsockname()[1] != port
        with pytest.raises(InputError, match=f"port {port}.*in use.*--port"):
            server._listen("127.0.0.1", port)
    with pytest.raises(InputError, match="port 70000"):
        server._listen("127.0.0.1", 70000)


@pytest.mark.parametrize("url", ["example.org", "ftp://example.org", "https://example.org?a", "["])
def test_a_public_address_needs_a_scheme_and_no_query(tmp_path, url):
    with pytest.raises(InputError, match="public address"):
        server.serve(runs_folder=tmp_path, public_url=url)


def test_a_missing_data_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nowhere.*does not exist"):
        server.serve(runs_folder=tmp_path, data_folder=tmp_path / "nowhere")


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="hangs up a terminal")
def test_it_listens_on_loopback_only_and_ends_quietly(tmp_path):
    with Server(tmp_path, warm=True) as running:
        sockets = psutil.Process(running.process.pid).net_connections("inet")
        assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}
        running.process.send_signal(signal.SIGHUP)
        assert running.process.wait(60) == 0
        assert running.errors() == ""


def test_the_options_are_set_without_streamlits_loader_too(monkeypatch):
    given = {}
    monkeypatch.setitem(sys.modules, "streamlit.web.bootstrap", None)
    monkeypatch.setattr(streamlit.config, "set_option", given.__setitem__)
    streamlit_options.apply("https://example.org")
    assert given["browser.gatherUsageStats"] is False
    assert given["server.corsAllowedOrigins"] == ["https://example.org"]


def test_on_a_hub_the_address_is_the_hubs_or_else_the_command_is_printed(monkeypatch, capsys):
    monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/user/Ann/")
    monkeypatch.setenv("JUPYTERHUB_PUBLIC_URL", "")
    assert server._hub_address(8501) is None
    assert "--public-url https://HUB/user/Ann/proxy/8501" in capsys.readouterr().err
    monkeypatch.setenv("JUPYTERHUB_PUBLIC_URL", "https://Hub.example:443/user/Ann/")
    assert server._hub_address(8501) == "https://hub.example/user/Ann/proxy/8501"
