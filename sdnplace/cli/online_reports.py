"""Replays and their progress, as people read them."""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from placement.embedding.online.domains.messages import MESSAGE_NAMES
from placement.embedding.online.kernels.loader import KERNEL
from placement.embedding.online.result import Event, Replay
from placement.network.scenario import Scenario
from sdnplace.cli.output import console, say, table, warn

LOG_EVERY_S = 5.0


@contextmanager
def progress(total: int, waits_for_compile: bool) -> Iterator[Callable[[Event], None]]:
    """On stderr: a bar on a terminal, and elsewhere a line every few seconds."""
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    if waits_for_compile and not KERNEL.load_cached():
        warn("The search is not compiled yet. That takes about half a minute, once.")
    done, state, logged = 0, "starting", time.monotonic()

    def note(event: Event) -> None:
        nonlocal done, state, logged
        done += 1
        state = f"{done:,} of {total:,} requests decided, {event.acceptance:.1%} accepted"
        if not sys.stderr.isatty() and time.monotonic() >= logged + LOG_EVERY_S:
            logged = time.monotonic()
            warn(state)

    def bar() -> Table:
        line = Table.grid(padding=(0, 1))
        line.add_row(ProgressBar(total, done, width=20), state)
        return line

    with ExitStack() as stack:
        if sys.stderr.isatty():
            stack.enter_context(
                Live(get_renderable=bar, console=console(stderr=True), transient=True, redirect_stdout=False)
            )
        yield note


def show_replay(scenario: Scenario, result: Replay) -> None:
    metrics, options = result.metrics, result.options
    federated = [options["orchestrator"]] if result.messages else []
    setting = ", ".join([result.algorithm, options["objective"], *federated, *options["qos"]])
    say(f"{scenario.name}: {metrics['accepted']:,} of {metrics['requests']:,} requests accepted ({setting})")
    say(f"Acceptance  {metrics['acceptance']:.1%}, blocking {metrics['blocking']:.1%}")
    if kinds := Counter(reason.partition(":")[0] for reason in result.rejected.values()):
        say(
            "Rejected    "
            + ", ".join(f"{count:,} {kind}" for kind, count in kinds.most_common())
            + " (--json gives each reason)"
        )
    say(
        f"Revenue     {metrics['revenue']:,.0f} for a cost of {metrics['cost']:,.0f}: "
        f"a ratio of {metrics['revenue_to_cost']:.3f}"
    )
    say(f"Bandwidth   {metrics['bandwidth_per_request']:,.1f} Mbit/s a request, over all its hops")
    if options["objective"] != "cost" or result.messages:
        transit = (
            ""
            if options["charge_transit"]
            else f", or {metrics['mean_watts_with_transit']:,.0f} W with transit routers"
        )
        say(f"Power       {metrics['mean_watts']:,.0f} W on average{transit}")
        say(
            f"Switched on {metrics['mean_routers_on']:,.1f} of {len(scenario.sites):,} routers "
            f"and {metrics['mean_links_on']:,.1f} of {len(scenario.links):,} links"
        )
    if result.transfers:
        slowest = max(each.seconds for nodes in result.transfers.values() for each in nodes.values())
        say(f"Images      up within {slowest:,.1f} s")
    if "profit" in metrics:
        say(
            f"Profit      {metrics['profit']:,.0f}: an income of {metrics['income']:,.0f}, "
            f"less the price of {metrics['energy_kwh']:,.0f} kWh"
        )
    if "proven_optimal" in metrics:
        say(f"Quality     {metrics['proven_optimal']:,} of the embeddings are proven best for their moment")
    say(f"Time        {metrics['ms_per_request']:,.1f} ms a request, {result.seconds:,.1f} s in all")
    if result.assumed:
        say("Defaults    " + ", ".join(f"{field}={value}" for field, value in result.assumed.items()))
    if result.messages:
        rows = [
            (str(number), MESSAGE_NAMES[number], f"{count:,}")
            for number, count in result.messages.items()
            if count
        ]
        console().print(
            table((">Type", "Message", ">Count"), [*rows, ("", "all", f"{metrics['messages']:,}")])
        )
