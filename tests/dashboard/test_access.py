"""Who gets through the gate, asked of real servers on loopback."""

from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from dashboard.access import Keys
from dashboard.server import needs_token
from tests.dashboard.made import new_run
from tests.servers import Server, free_port

PUBLIC = "autoten.example"
UPLOAD = "/_stcore/upload_file/session/file"
PATHS = ["/", "/sweep", "/_stcore/health", "/media/file.zip", "/plotly/plotly.min.js"]


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("local")) as running:
        yield running


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """A server as it runs behind a TLS proxy, with one run."""
    folder = tmp_path_factory.mktemp("shared")
    options = {"port": free_port(), "public_url": f"https://{PUBLIC}/"}
    with Server(folder, run=new_run(folder, "shown").folder, **options) as running:
        yield running


def ask(server, path, method="GET", **headers):
    connection = HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def websocket_opens(server, **headers):
    address = f"ws://127.0.0.1:{server.port}/_stcore/stream"
    try:
        with connect(address, additional_headers=headers, proxy=None, open_timeout=60):
            return True
    except InvalidStatus:
        return False


def cookie_from(server, printed):
    address = urlsplit(printed)
    return ask(server, f"{address.path}?{address.query}").headers["set-cookie"].split(";")[0]


def test_loopback_needs_no_log_in(local):
    assert local.printed == [f"http://127.0.0.1:{local.port}/"]
    for name in ("127.0.0.1", "localhost", "[::1]"):
        assert ask(local, "/", Host=f"{name}:{local.port}").status == 200
    assert websocket_opens(local, Origin=local.url)


@pytest.mark.parametrize("name", [PUBLIC, "localhost.example", "127.0.0.1.example", "[", ""])
def test_loopback_refuses_other_host_names(local, name):
    for path in PATHS:
        assert ask(local, path, Host=name).status == 403


@pytest.mark.parametrize("origin", [f"https://{PUBLIC}", "http://localhost:1", "null"])
def test_another_site_cannot_use_the_websocket(local, origin):
    assert not websocket_opens(local, Origin=origin)
    assert "outside request" not in local.errors()


def test_the_token_is_on_beyond_loopback_and_behind_a_proxy():
    assert not any(needs_token(host, None) for host in ("127.0.0.1", "localhost", "::1"))
    assert all(needs_token(host, None) for host in ("0.0.0.0", "::", "", "192.0.2.1", PUBLIC))
    assert needs_token("127.0.0.1", f"https://{PUBLIC}")
    assert Keys(1).token != Keys(1).token


def test_a_host_beyond_loopback_answers_to_any_name_but_only_with_the_token(tmp_path):
    with Server(tmp_path, host="0.0.0.0") as server:
        cookie = cookie_from(server, server.printed[0])
        for name in (f"127.0.0.1:{server.port}", PUBLIC):
            assert {ask(server, path, Host=name).status for path in PATHS} == {403}
            assert ask(server, "/", Host=name, Cookie=cookie).status == 200
        assert ask(server, UPLOAD, "PUT").status == 403
        assert (websocket_opens(server), websocket_opens(server, Cookie=cookie)) == (False, True)


@pytest.mark.parametrize("query", ["", "?token=", "?token=wrong", "?token=%C3%A9", "?run=a&view=b"])
def test_nothing_is_served_without_the_token(shared, query):
    for response in (*(ask(shared, p + query) for p in PATHS), ask(shared, UPLOAD + query, "PUT")):
        assert response.status == 403
        assert "lacks a valid token" in response.text


def test_the_printed_address_trades_its_token_for_a_cookie(shared):
    assert shared.printed[0].startswith(f"https://{PUBLIC}/sweep?run=")
    response = ask(shared, f"/sweep?run=a&token={shared.token}", Host=PUBLIC)
    assert (response.status, response.headers["location"]) == (303, "./sweep?run=a")
    assert {"HttpOnly", "Secure", "SameSite=lax"} <= set(response.headers["set-cookie"].split("; "))

    cookie = cookie_from(shared, shared.printed[0])
    assert [ask(shared, path, Cookie=cookie).status for path in PATHS] == [200, 200, 200, 404, 200]
    assert websocket_opens(shared, Cookie=cookie, Origin=f"https://{PUBLIC}")
    assert not websocket_opens(shared, Origin=f"https://{PUBLIC}")
    assert not websocket_opens(shared, Cookie=cookie[:-1])
    assert ask(shared, "/", Cookie=cookie, Host=f"other.{PUBLIC}").status == 403


def test_the_view_only_address_reads_but_cannot_upload(shared):
    assert shared.token not in shared.printed[1]
    cookie = cookie_from(shared, shared.printed[1])
    assert ask(shared, "/sweep", Cookie=cookie).status == 200
    assert websocket_opens(shared, Cookie=cookie)
    for method in ("PUT", "DELETE", "POST"):
        assert "view-only" in ask(shared, UPLOAD, method, Cookie=cookie).text


def test_a_view_only_key_opens_its_own_run_only(shared):
    address = urlsplit(shared.printed[1])
    key = address.query.split("view=")[1]
    assert ask(shared, f"/sweep?run=another&view={key}").status == 403
    assert ask(shared, f"/sweep?token={key}").status == 403
    assert ask(shared, "/", Cookie=cookie_from(shared, shared.printed[1]) + "x").status == 403
