"""Real Chromium on the served bank."""

from axe_playwright_python.sync_playwright import Axe

from tests.web.harness import PASSWORD

DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 390, "height": 800}

# The API reference repeats two kinds of card a hundred times: the first and last few will do.
_AXE_SCOPE = {"exclude": ["main > [lang] > section:nth-of-type(n+9):nth-last-of-type(n+4)"]}
_AXE_OPTIONS = {"resultTypes": ["violations"], "reporter": "no-passes"}


class Browsing:
    """Notes whatever a page does wrong: a script error, a blocked resource, another host."""

    def __init__(self, chromium):
        self._chromium = chromium
        self._contexts = []
        self.faults = []

    def __call__(self, web, actor=None, *, language="en", viewport=DESKTOP, scripts=True, also=()):
        context = self._chromium.new_context(
            base_url=web.url, locale=language, viewport=viewport, java_script_enabled=scripts
        )
        self._contexts.append(context)
        tab = context.new_page()
        tab.on("pageerror", lambda error: self.faults.append(error.message))
        tab.on("console", self._note_policy_violation)
        tab.on("request", lambda sent: self._note_other_host(sent.url, web.url, *also))
        if actor:
            web.enrol(actor)
            tab.goto("/login")
            tab.fill("main [name=name]", actor.name)
            tab.fill("main [name=password]", PASSWORD)
            with tab.expect_navigation():
                tab.keyboard.press("Enter")
        return tab

    def close(self):
        for context in self._contexts:
            context.close()

    def _note_policy_violation(self, message):
        if "Content Security Policy" in message.text:
            self.faults.append(message.text)

    def _note_other_host(self, url, *own_urls):
        if not url.startswith(tuple(f"{own}/" for own in own_urls)):
            self.faults.append(f"asked for {url}")


def accessibility_faults(tab):
    """What axe-core finds serious or critical on the page that is showing."""
    return [
        f"{tab.url}: {found['id']} at {[node['target'] for node in found['nodes'][:3]]}"
        for found in Axe().run(tab, _AXE_SCOPE, _AXE_OPTIONS).response["violations"]
        if found["impact"] in ("serious", "critical")
    ]


def scrolls_sideways(tab):
    return tab.evaluate("document.documentElement.scrollWidth > window.innerWidth")
