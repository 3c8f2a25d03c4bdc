"""Who may reach the server: the Host and Origin checks, the token, and view-only keys."""

from __future__ import annotations

import hashlib
import hmac
import ipaddress
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import quote, unquote, urlencode, urlsplit

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def origin_of(url: str | None) -> str | None:
    """The scheme, host and port of an address, as in an Origin header."""
    return url and "/".join(url.split("/")[:3])


@dataclass(frozen=True)
class Keys:
    """The owner's token, and the view-only key of each run, which does not reveal the token.

    Browsers send a host's cookies to all of its ports, so the cookies carry the port's number.
    """

    port: int
    token: str = field(default_factory=lambda: secrets.token_urlsafe(24), repr=False)

    @property
    def owner_cookie(self) -> str:
        return f"autoten-{self.port}"

    @property
    def viewer_cookie(self) -> str:
        return f"autoten-{self.port}-view"

    def view_key(self, run_id: str) -> str:
        return hmac.new(self.token.encode(), run_id.encode(), hashlib.sha256).hexdigest()[:32]

    def is_token(self, text: str) -> bool:
        return hmac.compare_digest(text.encode(), self.token.encode())

    def is_owner(self, cookies: Mapping[str, str]) -> bool:
        return self.is_token(cookies.get(self.owner_cookie, ""))

    def run_in_address(self, query: Mapping[str, str]) -> str | None:
        """The run that a view-only address opens, if its key is right."""
        return self._run_if_key_matches(query.get("run", ""), query.get("view", ""))

    def run_in_cookie(self, cookies: Mapping[str, str]) -> str | None:
        key, _, run_id = cookies.get(self.viewer_cookie, "").partition(".")
        return self._run_if_key_matches(unquote(run_id), key)

    def _run_if_key_matches(self, run_id: str, key: str) -> str | None:
        return run_id if hmac.compare_digest(key.encode(), self.view_key(run_id).encode()) else None


@dataclass(frozen=True)
class Gate:
    """ASGI middleware in front of everything: pages, the websocket, uploads and downloads.

    The token or key comes once in the address, and from then on as a cookie. A server that
    listens beyond loopback cannot know its own names, and there the token alone decides.

    A proxy may strip the path of `public_url` or keep it. The application sees none, and all of its
    links are relative.
    """

    app: ASGIApp
    keys: Keys | None
    any_host: bool
    public_url: str | None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        prefix = unquote(urlsplit(self.public_url or "").path)
        if prefix and scope["path"].startswith(f"{prefix}/"):
            path = scope["path"].removeprefix(prefix)
            scope = {**scope, "path": path, "raw_path": quote(path).encode()}
        answer = self._intercept(HTTPConnection(scope))
        if answer is None:
            await self.app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose(code=1008)(scope, receive, send)
        else:
            await answer(scope, receive, send)

    def _intercept(self, request: HTTPConnection) -> Response | None:
        """A refusal or a redirect, or None to let the request through."""
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if not self._is_known_host(host):
            return _refusal(
                "AutoTen does not answer to this name; open the address it printed. Behind a "
                "proxy or JupyterHub, start it with --public-url and this page's address."
            )
        # Besides keeping other sites out, this keeps Streamlit from asking an outside service
        # for its own address, which is how it judges an Origin that it does not know.
        if origin not in (None, f"http://{host}", f"https://{host}", origin_of(self.public_url)):
            return _refusal("AutoTen does not answer other sites; open the address it printed.")
        return None if self.keys is None else self._check_keys(request, self.keys)

    def _is_known_host(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            return False
        public = self.public_url and urlsplit(self.public_url).hostname
        return self.any_host or is_loopback(name) or name == public

    def _check_keys(self, request: HTTPConnection, keys: Keys) -> Response | None:
        query = dict(request.query_params)
        if keys.is_token(query.pop("token", "")):
            # The token leaves the address, which may be on a projector or be copied for others.
            return self._redirect(request, query, keys.owner_cookie, keys.token)
        if keys.is_owner(request.cookies):
            return None
        in_address, in_cookie = keys.run_in_address(query), keys.run_in_cookie(request.cookies)
        if in_address is not None and in_address != in_cookie:
            value = f"{query['view']}.{quote(in_address, safe='')}"
            return self._redirect(request, query, keys.viewer_cookie, value)
        if in_cookie is None:
            return _refusal(
                "This address lacks a valid token. Open the whole address that AutoTen printed, "
                "or ask its owner for a new one: addresses change when the server restarts."
            )
        if request.scope.get("method", "GET") not in ("GET", "HEAD"):
            return _refusal("This address is view-only; ask the run's owner to make the change.")
        return None

    def _redirect(
        self, request: HTTPConnection, query: dict[str, str], cookie: str, value: str
    ) -> Response:
        path = "./" + quote(request.scope["path"].rpartition("/")[2])
        response = RedirectResponse(f"{path}?{urlencode(query)}".rstrip("?"), status_code=303)
        public = urlsplit(self.public_url or "")
        # Under its own path, the cookie is not sent to other people's servers on the same hub.
        path, secure = f"{public.path}/", public.scheme == "https"
        response.set_cookie(cookie, value, path=path, secure=secure, httponly=True, samesite="lax")
        return response


def _refusal(sentence: str) -> Response:
    return PlainTextResponse(sentence, status_code=403)
