"""Gives OpenFlow connections their fibre delay in userspace, so that no netem is needed."""

import asyncio
import contextlib
import threading
from collections.abc import Iterable
from functools import partial
from ipaddress import IPv4Address

_QUEUED_CHUNKS = 1024


def relay_address(site: int) -> str:
    """A loopback address for each switch, so that a controller keeps its port number behind the relay."""
    return str(IPv4Address("127.1.0.1") + site)


def start_relay(routes: Iterable[tuple[str, int, float]]) -> None:
    """For each (address, port, delay in seconds), relays to that port on 127.0.0.1, delaying both ways."""
    loop = asyncio.new_event_loop()
    for address, port, delay_s in routes:
        loop.run_until_complete(asyncio.start_server(partial(_join, port, delay_s), address, port))
    threading.Thread(target=loop.run_forever, daemon=True).start()


async def _join(
    port: int, delay_s: float, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
) -> None:
    with contextlib.closing(writer), contextlib.suppress(OSError):
        far_reader, far_writer = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(_carry(reader, far_writer, delay_s), _carry(far_reader, writer, delay_s))


async def _carry(reader: asyncio.StreamReader, writer: asyncio.StreamWriter, delay_s: float) -> None:
    clock = asyncio.get_running_loop().time
    in_flight: asyncio.Queue[tuple[float, bytes]] = asyncio.Queue(_QUEUED_CHUNKS)

    async def take_in() -> None:
        with contextlib.suppress(OSError):
            while chunk := await reader.read(65536):
                await in_flight.put((clock() + delay_s, chunk))
        await in_flight.put((clock() + delay_s, b""))

    intake = asyncio.create_task(take_in())
    with contextlib.closing(writer), contextlib.suppress(OSError):
        while True:
            due, chunk = await in_flight.get()
            await asyncio.sleep(due - clock())
            if not chunk:
                break
            writer.write(chunk)
            await writer.drain()
    intake.cancel()
