"""Drives testbeds as a user does, and reads the truth from Open vSwitch and the hosts."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

from sdnplace.live import RemoteTestbed

PROBE = [sys.executable, "-S", str(Path(__file__).with_name("probe.py"))]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
# A ring of four with a leaf, under names that must stay text.
A, B, C, D, LEAF = NAMES = ["São Paulo", "a; b", "$(reboot)", "[red]<b>", "a name too long for an interface"]
RING = {
    "format": "sdnplace/scenario-1",
    "sites": [{"name": name} for name in NAMES],
    "links": [{"a": a, "b": b, "km": 100} for a, b in [(A, B), (B, C), (C, D), (D, A), (D, LEAF)]],
    "controller": {"capacity": 1000},
}


def until(observe, patience_s=60):
    """The first true value of `observe`. The patience only ends a failing test; it measures nothing."""
    deadline = time.monotonic() + patience_s
    while not (value := observe()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return value


def scenario_file(folder, scenario=RING):
    (path := folder / "network.json").write_text(json.dumps(scenario))
    return path


class Bed(RemoteTestbed):
    def __init__(self, folder, network, *options):
        super().__init__(folder)
        command = [sys.executable, "-m", "sdnplace", "up", network, "--dir", folder, *options]
        environment = os.environ | {"TESTBED_UNDER_TEST": str(folder)}
        self.process = subprocess.Popen(list(map(str, command)), env=environment)

    def __enter__(self):
        try:
            until(lambda: (self.folder / "testbed.json").exists() or self.process.poll() is not None, 200)
            assert self.process.poll() is None
        except BaseException:
            self.process.kill()
            raise
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGTERM)
        self.process.wait()

    @property
    def sites(self):
        return json.loads((self.folder / "testbed.json").read_text())["sites"]

    def run(self, *words, host=None):
        return subprocess.run(self.command(words, host), capture_output=True, text=True, check=True).stdout

    def events(self, kind):
        lines = (self.folder / "events.jsonl").read_text().splitlines()
        return [event for event in map(json.loads, lines) if event["event"] == kind]

    def processes(self):
        """Every process that descends from this testbed, by the mark in its environment."""
        mark, found = f"TESTBED_UNDER_TEST={self.folder}\0".encode(), []
        for environ in Path("/proc").glob("[0-9]*/environ"):
            try:
                found += [environ.parent.name] * (mark in environ.read_bytes())
            except OSError:
                continue
        return found

    def niceness(self, pid):
        return int(self.run("cat", f"/proc/{pid}/stat").rpartition(")")[2].split()[16])

    def recorded_masters(self):
        """By site, the controllers that Open vSwitch's database lists as master."""

        def rows(table, columns):
            return json.loads(self.run("ovs-vsctl", "-f", "json", f"--columns={columns}", "list", table))[
                "data"
            ]

        site_at = {str(site["openflow_port"]): name for name, site in self.sites.items()}
        masters = {
            uuid[1]: site_at[target.rpartition(":")[2]]
            for uuid, target, role in rows("Controller", "_uuid,target,role")
            if role == "master"
        }
        bridges = {name: json.dumps(rows) for name, rows in rows("Bridge", "name,controller")}
        return {
            name: [master for uuid, master in masters.items() if uuid in bridges[site["bridge"]]]
            for name, site in self.sites.items()
        }

    def settled(self):
        """The status, once the switches' own record agrees with it and with the plan."""

        def agreed():
            status = self.status()
            wanted = {switch: [master] for switch, master in status.planned.items()}
            alive = set(status.planned.values()) <= set(status.alive)
            return (
                alive and status.assignment == status.planned and self.recorded_masters() == wanted and status
            )

        return until(agreed)

    def packets_sent(self, site=None):
        """By (bridge, port), from the switches' port counters."""
        bridges = [each["bridge"] for name, each in self.sites.items() if site in (None, name)]
        return {
            (bridge, int(port)): int(count)
            for bridge in bridges
            for port, count in re.findall(
                r"port +(\d+):.*?tx pkts=(\d+)",
                self.run("ovs-ofctl", "-O", "OpenFlow13", "dump-ports", bridge),
                re.S,
            )
        }

    def pings(self, source, target):
        command = self.command(["ping", "-c", "1", "-W", "1", self.sites[target]["ip"]], source)
        return subprocess.run(command, capture_output=True, check=False).returncode == 0

    def start_sink(self, site):
        sink = subprocess.Popen(self.command([*PROBE, "sink"], site), **PIPES)
        assert sink.stdout.readline() == "listening\n"
        return sink

    @contextmanager
    def traffic(self, sources, target, rate, kind="new"):
        """Yields a dict that afterwards holds the counts of datagrams sent, lost and repeated."""
        sink, address, counts = self.start_sink(target), self.sites[target]["ip"], {}
        senders = [
            subprocess.Popen(
                self.command([*PROBE, "send", address, str(rate), str(i), kind], source), **PIPES
            )
            for i, source in enumerate(sources)
        ]
        try:
            yield counts
        finally:
            sent = sum(int(sender.communicate()[0]) for sender in senders)
            time.sleep(2)
            received = Counter(json.loads(sink.communicate()[0]))
        counts.update(sent=sent, lost=sent - len(received), repeated=received.total() - len(received))
