"""Tasks that a worker process can import."""

import os
import random
import signal
import time
from pathlib import Path


def draw(seed, pause_s=0.0, folder=None):
    print("noise on stdout")
    began = time.time()
    time.sleep(pause_s)
    return {"value": random.Random(seed).random(), "began": began, "ended": time.time()}


def fail_while(seed, marker):
    if Path(marker).exists():
        raise ValueError("no luck")
    return {"value": seed}


def crash(seed, marker=None):
    """Every time, or with a marker only the first time."""
    if marker is None or not Path(marker).exists():
        if marker:
            Path(marker).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return {"value": seed}
