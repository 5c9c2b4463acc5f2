"""A live slider, in JupyterLab."""

import json
import os
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect

from sandbox import ROOT

OFFLINE = (
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
)
PATIENCE = 120


@pytest.fixture
def lab(tmp_path):
    """Serves a copy of one notebook, and returns its address."""
    shutil.copy(ROOT / "book/fleet1996/gratings.ipynb", tmp_path / "page.ipynb")
    folders = {
        name: str(tmp_path / name)
        for name in ("JUPYTER_RUNTIME_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")
    }
    options = ("--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", *OFFLINE)
    command = [sys.executable, "-m", "jupyterlab", *options, "--LabApp.expose_app_in_browser=True"]
    with subprocess.Popen(command, cwd=tmp_path, env=os.environ | folders) as server:
        try:
            # The server writes its "open" page last, after the file with its address.
            runtime, deadline = tmp_path / "JUPYTER_RUNTIME_DIR", time.monotonic() + PATIENCE
            while not list(runtime.glob("jpserver-*-open.html")):
                assert server.poll() is None
                assert time.monotonic() < deadline
                time.sleep(0.1)
            about = json.loads(next(runtime.glob("jpserver-*.json")).read_text())
            yield f"{about['url']}lab/tree/page.ipynb?token={about['token']}"
        finally:
            server.terminate()


def test_moving_a_live_slider_redraws_its_picture(browser, lab):
    with browser.new_context(viewport={"width": 1200, "height": 6000}) as context:
        context.set_default_timeout(1000 * PATIENCE)
        page = context.new_page()
        page.goto(lab)
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
        )
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        picture = page.locator("img.widget-image").first
        before = picture.screenshot()
        source = picture.get_attribute("src")

        page.locator(".noUi-handle").first.press("ArrowRight")
        expect(picture).not_to_have_attribute("src", source, timeout=1000 * PATIENCE)
        assert picture.screenshot() != before
