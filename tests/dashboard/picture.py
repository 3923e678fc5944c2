"""Makes docs/dashboard.png from a live demo. As root, when idle: `python -m tests.dashboard.picture`."""

import io
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image

from tests.dashboard.browser import chromium, visit
from tests.live.harness import until

PICTURE = Path(__file__).parents[2] / "docs" / "dashboard.png"
VICTIM, KILL_AT_S, SHOOT_AT_S = "Salt Lake City", 44, 53


def take(browser, folder):
    with subprocess.Popen([sys.executable, "-m", "sdnplace", "demo", "--dir", folder]):
        until((folder / "testbed.json").exists, 200)
        ready, url = time.monotonic(), json.loads((folder / "dashboard.access.json").read_text())["url"]
        with visit(browser, url, 1440, 866, device_scale_factor=1.25) as page:
            time.sleep(max(0, ready + KILL_AT_S - time.monotonic()))
            page.select_option("#site", VICTIM)
            page.dispatch_event("#kill", "click")
            time.sleep(SHOOT_AT_S - KILL_AT_S)
            return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def save(shot):
    few_colours = shot.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=4, dither=Image.Dither.NONE)
    few_colours.save(PICTURE, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chromium() as running:
        save(take(running, Path(scratch)))
