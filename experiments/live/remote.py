"""A handle on a testbed that is running, in this process or in any other. It imports nothing heavy."""

import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec

from experiments.live import calls
from experiments.run_folder import default_folder, holds_own_config
from experiments.slices.report import SliceReport
from mininet_topos.machine import search_path
from mininet_topos.private_ovs import ovs_environment
from mininet_topos.traffic import LOST_AFTER_S, Tally
from ryu_apps.operator_client import Operator
from ryu_apps.protocol.config import CONFIG_FILE
from ryu_apps.protocol.status import Status


class RemoteTestbed:
    def __init__(self, folder: str | Path | None = None) -> None:
        self.folder = Path(folder or default_folder()).absolute()

    def status(self) -> Status:
        """The plan, the measured rates, and the masters that the switches have confirmed."""
        return msgspec.convert(self._call("status"), Status)

    def migrate(self, switch: str, controller: str) -> Status:
        """Moves `switch` and pins it there. Returns when the switch has confirmed the move."""
        return msgspec.convert(self._call("migrate", switch=switch, controller=controller), Status)

    def release(self, switch: str) -> Status:
        """Lets the planner place `switch` again."""
        return msgspec.convert(self._call("release", switch=switch), Status)

    def fault(self, kind: str, *sites: str) -> None:
        """`kill`, `freeze`, `thaw` or `restart` a site's controller; `link-down` or `link-up` a link."""
        self._call("fault", kind=kind, sites=sites)

    def set_rates(self, rates: Mapping[str, float]) -> None:
        """Replaces the traffic by these new flows a second. Sites that are not named fall silent."""
        self._call("set_rates", rates=dict(rates))

    def set_site_rate(self, site: str, rate: float | None) -> None:
        """Holds one site at `rate` new flows a second, until `set_rates`. None hands it back."""
        self._call("set_site_rate", site=site, rate=rate)

    def set_algorithm(self, algorithm: str) -> Status:
        """Plans with another algorithm of the same model from now on."""
        return msgspec.convert(self._call("set_algorithm", algorithm=algorithm), Status)

    def metrics(self) -> str:
        """Every controller's metrics, in Prometheus's text format."""
        return str(self._call("metrics"))

    def slices(self) -> list[SliceReport]:
        """The slices that are installed, oldest first."""
        return msgspec.convert(self._call("slices"), list[SliceReport])

    def flows(self, reset: bool = False) -> dict[str, Tally]:
        """What became of the generated flows, by the site that opened them, as counted at the hosts."""
        return {site: Tally(**tally) for site, tally in self._call("flows", reset=reset).items()}

    def drain(self) -> Tally:
        """Stops the traffic, waits for what is on its way, and gives the totals of all sites."""
        self.set_rates({})
        deadline = time.monotonic() + LOST_AFTER_S + 1
        while True:
            time.sleep(0.3)
            total = Tally.total(list(self.flows().values()))
            if total.sent == total.delivered + total.lost or time.monotonic() > deadline:
                return total

    def command(self, words: Sequence[str], host: str | None = None) -> list[str]:
        """The command line that runs `words` beside the switches, or on a site's host."""
        supervisor = f"/proc/{calls.server_pid(self.folder)}"
        place = supervisor if host is None else f"{supervisor}/root/proc/{self._call('host_pid', site=host)}"
        settings = ovs_environment(self.folder) | {"PATH": search_path(), "SDNPLACE_DIR": str(self.folder)}
        return [
            *("nsenter", f"--pid={supervisor}/ns/pid", f"--net={place}/ns/net", f"--mount={place}/ns/mnt"),
            # nsenter passes on no signal, so the command is told when nsenter has died of one.
            *("setpriv", "--pdeathsig", "TERM"),
            *(
                "env",
                "--chdir",
                os.fspath(Path.cwd()),
                *(f"{name}={value}" for name, value in settings.items()),
            ),
            *words,
        ]

    def _call(self, method: str, **arguments: object) -> Any:
        return calls.call(self.folder, method, **arguments)


def attach(folder: str | Path | None = None) -> RemoteTestbed | Operator:
    """The testbed in `folder`, or else the controllers that were started from its config by hand."""
    testbed = RemoteTestbed(folder)
    if holds_own_config(testbed.folder):
        return Operator(testbed.folder / CONFIG_FILE)
    return testbed
