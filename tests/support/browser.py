"""Chromium, driven by Playwright, on a site that is served from the test's own process.

async with served(make_site) as site, open_browser() as browser:
    tab = await browser.tab()
    await tab.goto(site.settings.base_url)
    await check_accessibility(tab)
"""

import asyncio
import shutil
import socket
from contextlib import asynccontextmanager, nullcontext

import pytest
import uvicorn
from axe_playwright_python.async_playwright import Axe
from playwright.async_api import async_playwright

DESKTOP = {"width": 1280, "height": 900}
PHONE = {"width": 375, "height": 740}
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


class Browser:
    def __init__(self, chromium):
        self._chromium = chromium
        self.faults = []  # Content-Security-Policy violations and script errors, from all tabs

    async def tab(self, viewport=DESKTOP, **options):
        """A page with cookies of its own. The options are those of `new_context`."""
        context = await self._chromium.new_context(viewport=viewport, **options)
        context.set_default_timeout(30_000)
        context.on("console", self._note_violation)
        context.on("weberror", lambda error: self.faults.append(str(error.error)))
        return await context.new_page()

    def _note_violation(self, message):
        if "Content Security Policy" in message.text:
            self.faults.append(message.text)


@asynccontextmanager
async def open_browser():
    """Fails at the end if any page broke the Content-Security-Policy or raised an error."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("needs chromium on PATH")
    async with async_playwright() as playwright:
        chromium = await playwright.chromium.launch(executable_path=program, args=_QUIET)
        browser = Browser(chromium)
        try:
            yield browser
        finally:
            await chromium.close()
    assert browser.faults == []


async def check_accessibility(tab):
    """Fails on what axe-core calls serious or critical, and on a page wider than its window."""
    violations = (await Axe().run(tab)).response["violations"]
    faults = [
        f"{violation['id']}: {node['html'][:200]} {node['failureSummary']}"
        for violation in violations
        if violation["impact"] in ("serious", "critical")
        for node in violation["nodes"][:3]
    ]
    assert not faults, "\n".join([tab.url, *faults])
    overflow = await tab.evaluate("document.documentElement.scrollWidth - innerWidth")
    assert overflow <= 0, f"{tab.url} is {overflow} pixels wider than the window"


@asynccontextmanager
async def served(make_site, **settings):
    """A `Site` that also listens on loopback, at its `settings.base_url`."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        site = await make_site(base_url=f"http://127.0.0.1:{listener.getsockname()[1]}", **settings)
        config = uvicorn.Config(
            site.app, lifespan="off", log_config=None, ws="none", timeout_graceful_shutdown=2
        )
        server = uvicorn.Server(config)
        server.capture_signals = nullcontext
        serving = asyncio.create_task(server.serve([listener]))
        try:
            yield site
        finally:
            server.should_exit = True
            await serving
