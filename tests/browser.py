"""Pages in Chromium, which fail a test by any error in the console or any request."""

import shutil
from contextlib import contextmanager

import pytest

PHONE, DESKTOP = 390, 1280


@contextmanager
def chromium():
    sync_api = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed")
    flags = ["--enable-unsafe-swiftshader", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags)


@contextmanager
def opened(browser, path, width=DESKTOP, **options):
    page, faults = browser.new_page(viewport={"width": width, "height": 900}, **options), []
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
    page.on("request", lambda r: r.url != path.as_uri() and faults.append(r.url))
    try:
        page.goto(path.as_uri())
        if page.query_selector(".volume"):
            waiting = "() => !document.querySelector('.scene:not([data-ready])')"
            page.wait_for_function(waiting, timeout=120_000)
        yield page
    finally:
        page.close()
    assert faults == [], faults


def point_at(page, target, across=0.5, down=0.35):
    """What is read out at this part of an element."""
    target.scroll_into_view_if_needed()
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    box = target.bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"], steps=2)
    readout = page.locator("#readout")
    return readout.text_content() if readout.is_visible() else ""


def pixels(section):
    return section.evaluate("s => [...s.querySelectorAll('canvas')].map(c => c.toDataURL()).join()")
