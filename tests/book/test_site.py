"""The built site, in headless Chromium."""

import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml
from playwright.sync_api import sync_playwright

from sandbox import ROOT

SITE = ROOT / "_build" / "html"
TOC = yaml.safe_load((ROOT / "_toc.yml").read_text())
PAGES = [TOC["root"], *(page["file"] for part in TOC["parts"] for page in part["chapters"])]
STAY_LOCAL = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def browser(require):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    require(chromium, "there is no chromium on the path")
    require(SITE.is_dir(), "there is no site; run `make book` first")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=STAY_LOCAL)


@pytest.fixture(scope="module")
def addresses():
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=SITE)) as server:
        threading.Thread(target=server.serve_forever).start()
        yield {"http": f"http://127.0.0.1:{server.server_port}", "file": SITE.as_uri()}
        server.shutdown()


@pytest.mark.parametrize(
    ("scheme", "name"),
    [*(("http", name) for name in PAGES), ("file", "book/ohzawa1997/energy-model")],
)
def test_a_page_works_with_no_other_host(browser, addresses, scheme, name):
    with browser.new_context() as context:
        page, requests, broken = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("requestfailed", lambda request: broken.append(request.url))
        page.on("response", lambda reply: reply.status >= 400 and broken.append(reply.url))
        page.goto(f"{addresses[scheme]}/{name}.html")
        page.wait_for_function("!document.querySelector('.math:not(:has(mjx-container))')")
        assert page.locator("mjx-merror, article .stderr").count() == 0
        images = "images => images.every(image => image.naturalWidth > 0 && image.alt)"
        assert page.locator("article img").evaluate_all(images)
        assert not page.locator("article p", has_text="$").all_inner_texts()

        for slider in page.locator(".slider").all():
            shown = []
            for key in ("Home", "ArrowRight", "End"):
                slider.locator("input").press(key)
                frame = slider.locator("img:visible")
                assert slider.locator("output").inner_text() == frame.get_attribute("data-value")
                shown.append(frame.get_attribute("src"))
            assert shown[0] != shown[1]

    assert [url for url in requests if not url.startswith((addresses[scheme], "data:"))] == []
    assert broken == []
