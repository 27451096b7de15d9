"""A bank served over real HTTP, and visitors to it."""

import re
from contextlib import ExitStack, contextmanager
from html import unescape
from threading import Thread

import httpx
import uvicorn

from bex.conventions.clock import SimulatedClock
from bex.services.access import users
from bex.services.kernel.actors import COMMAND_LINE
from bex.web.app import create_app
from bex.web.server import UVICORN_OPTIONS, address_of, listen

PASSWORD = "a password for tests"


class Server:
    """One Uvicorn for the whole run, in front of whichever application a test has put in."""

    app = None

    @contextmanager
    def running(self):
        async def current_app(scope, receive, send):
            await self.app(scope, receive, send)

        server = uvicorn.Server(uvicorn.Config(current_app, lifespan="off", **UVICORN_OPTIONS))
        with listen("127.0.0.1", 0) as listener:
            self.url = address_of(listener)
            thread = Thread(target=server.run, args=([listener],), daemon=True)
            thread.start()
            yield self
            server.should_exit = True
            thread.join()


class Visitor(httpx.Client):
    def __init__(self, url, **options):
        super().__init__(base_url=url, trust_env=False, verify=False, timeout=60, **options)

    def submit(self, path, fields=None, *, files=None, follow_redirects=True, **more):
        """Posts a form as a browser would, with its CSRF token."""
        token = hidden_fields(self.get("/login"))["csrf"]
        data = {"csrf": token, **(fields or {}), **more}
        return self.post(path, data=data, files=files, follow_redirects=follow_redirects)


class Web(ExitStack):
    """Users are made on first use, from the actors of `tests.desk`."""

    def __init__(self, server, bank, *extra_areas):
        super().__init__()
        self.bank = bank
        self.url = server.url
        self.wall_clock = SimulatedClock(bank.clock.now())
        self.app = server.app = create_app(bank, *extra_areas, wall_clock=self.wall_clock)

    def enrol(self, actor):
        known = {account.user.name for account in users.list_accounts(self.bank, COMMAND_LINE)}
        if actor.name not in known:
            users.add_user(self.bank, COMMAND_LINE, actor.name, actor.role, actor.branch, PASSWORD)

    def visitor(self, actor=None, language="en"):
        """A browser without scripts: logged in as the actor, or a member of the public."""
        visitor = self.enter_context(Visitor(self.url, headers={"Accept-Language": language}))
        if actor:
            self.enrol(actor)
            login = {"name": actor.name, "password": PASSWORD}
            assert visitor.submit("/login", login, follow_redirects=False).status_code == 303
        return visitor

    def program(self, actor):
        """An API client with the actor's token."""
        self.enrol(actor)
        secret = users.issue_token(self.bank, COMMAND_LINE, actor.name, "tests").secret
        return self.enter_context(Visitor(self.url, headers={"Authorization": f"Bearer {secret}"}))


def hidden_fields(response):
    found = re.findall(r'<input type="hidden" name="([^"]*)" value="([^"]*)"', response.text)
    return {name: unescape(value) for name, value in found}


def text_of(response):
    """What a reader sees of a page, on one line."""
    return " ".join(unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def crawl(visitor, start="/", within="/"):
    """The pages that links lead to, by address: one of each shape, and no downloads."""
    pages, seen, waiting = {}, set(), [start]
    while waiting:
        url = waiting.pop(0)
        path, _, query = url.partition("?")
        shape = (re.sub(r"[0-9]{2,}", "#", path), *re.findall(r"(\w+)=", query))
        if shape in seen or "lang" in shape or path.startswith(("/static/", "/api/")):
            continue
        seen.add(shape)
        response = visitor.get(url, follow_redirects=True)
        if response.headers["content-type"].startswith("text/html"):
            pages[url] = response
            links = map(unescape, re.findall(r'href="(/[^"#]*)', response.text))
            waiting += [link for link in links if link.startswith(within)]
    return {url: page for url, page in pages.items() if url.startswith(within)}
