import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

import sdnplace
from tests.dashboard.runs import ask
from tests.live.harness import until
from tests.protocol.worlds import line

COMMAND = [sys.executable, "-m", "sdnplace", "simulate"]


@pytest.fixture
def network(tmp_path):
    (file := tmp_path / "line.json").write_text(line(3).to_json().replace("n1", "[red]\\u001b[2J"))
    return file


def test_a_terminal_gets_a_table_and_ctrl_c_a_summary(network):
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100", "LINES": "30"}
    words = [*COMMAND, network, "--speed", "20"]
    with subprocess.Popen(words, stdout=terminal, stderr=terminal, env=environment) as run:
        os.close(terminal)
        shown = b""
        try:
            while b" moved from " not in shown:
                shown += os.read(screen, 4096)
        finally:
            run.send_signal(signal.SIGINT)
        while b"each period" not in shown:
            shown += os.read(screen, 4096)
    os.close(screen)
    assert run.returncode == 0
    for text in (b"Dashboard: http://127.0.0.1:", b"Load of 200", b"[red]\\x1b[2J", b"lost 0, repeated 0"):
        assert text in shown
    assert b"\x1b[2J" not in shown


def test_a_pipe_gets_lines_a_page_on_demand_and_a_log_that_outlives_sigkill(network, tmp_path):
    words = [*COMMAND, network, "--duration", "1e6", "--dir", tmp_path / "run"]
    with (
        (tmp_path / "out").open("w") as out,
        subprocess.Popen(words, stdout=out, stderr=subprocess.PIPE, text=True) as run,
    ):
        try:
            port = int(re.search(r"127\.0\.0\.1:(\d+)", run.stderr.readline())[1])
            seen = until(lambda: (state := ask(port, "/api/state").json)["moves"] and state)
        finally:
            run.kill()
    lines = (tmp_path / "out").read_text()
    assert (" moved from " in lines, "\x1b" in lines) == (True, False)
    assert sdnplace.report(tmp_path / "run").summary.moves >= seen["moves"]


def test_json_stays_quiet_and_loads_no_web_framework(network):
    script = "import sys; sys.modules.update(fastapi=None, uvicorn=None); import sdnplace.__main__"
    done = subprocess.run([sys.executable, "-c", script, "simulate", network, "--json"], capture_output=True)
    assert (json.loads(done.stdout)["seconds"], done.stderr) == (60, b"")


@pytest.mark.parametrize("options", [{"speed": 0}, {"speed": float("nan")}, {"duration_s": float("inf")}])
def test_a_run_that_could_never_end_well_is_refused(options):
    with pytest.raises(sdnplace.InputError, match="above 0"):
        sdnplace.simulate(line(), **options)
