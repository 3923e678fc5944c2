"""Makes docs/dashboard.png from a live demo. As root: `python -m tests.dashboard.picture`."""

import io
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

from tests.dashboard.browser import chromium, visit
from tests.live.harness import until

PICTURE = Path(__file__).parents[2] / "docs" / "dashboard.png"
VICTIM, KILL_AT_S, SHOOT_AT_S = "Salt Lake City", 30, 41


def take(folder):
    until((folder / "testbed.json").exists, 200)
    url = json.loads((folder / "dashboard.access.json").read_text())["url"]
    with chromium() as browser:
        page = visit(browser, url, 1440, 860, device_scale_factor=1.5)
        until(lambda: page.inner_text("#clock") >= f"00:{KILL_AT_S}")
        page.select_option("#site", VICTIM)
        page.click("#kill")
        page.mouse.move(0, 0)
        until(lambda: page.inner_text("#clock") >= f"00:{SHOOT_AT_S}")
        return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([sys.executable, "-m", "sdnplace", "demo", "--dir", folder]),
    ):
        shot = take(Path(folder))
    shot.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=4, dither=Image.Dither.NONE).save(
        PICTURE, optimize=True
    )
