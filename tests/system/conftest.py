import shutil

import pytest
from harness import serving
from playwright.sync_api import expect, sync_playwright


@pytest.fixture(scope="module")
def demo():
    with serving() as service:
        yield service


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium")
    assert chromium, "chromium is not on PATH"
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def visit(browser):
    """Opens a service's page. The test fails on an outside request, or an error in the console."""
    context, faults = browser.new_context(), []

    def open_page(service, path="/", refusals=()):
        def guard(route):
            if route.request.url.startswith(service.url + "/"):
                route.fallback()
            else:
                faults.append(f"outside request: {route.request.url}")
                route.abort()

        def note(message):
            # Chromium logs every 4xx reply, even one that the page handles.
            expected = any(f"responded with a status of {status}" in message.text for status in refusals)
            # The page goes on asking when its service has ended.
            expected |= "net::ERR_" in message.text and message.location["url"].startswith(service.url)
            if message.type == "error" and not expected:
                faults.append(f"console: {message.text} ({message.location['url']})")

        page = context.new_page()
        page.route("**/*", guard)
        page.on("console", note)
        page.on("pageerror", lambda error: faults.append(f"uncaught: {error}"))
        page.goto(service.url + path)
        return page

    yield open_page
    context.close()
    assert faults == []
