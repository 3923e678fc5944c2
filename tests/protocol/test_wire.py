"""Frames between controllers: authentication, replay, size, and fuzzing of the parser."""

import io
import random
import socket
from concurrent.futures import ThreadPoolExecutor

import msgspec
import pytest

from ryu_apps.protocol import messages as m
from ryu_apps.protocol.channel import MAX_PAYLOAD_BYTES, OPERATOR, Channel
from ryu_apps.protocol.events import FromPeer
from ryu_apps.protocol.messages import ProtocolError
from tests.protocol.worlds import settled_world

KEY = b"k" * 32
SAMPLES = [
    m.Report(1, 9, (2, 0), (1, 2), (4, 6), (1.5, 0.0), (3,), (0,), m.Verdict(1.0, 2.0, ("a",))),
    m.Plan(3, 0, (0, 0, 2, 2), ((1, 0),)),
    m.Gone(2, 7),
    m.Offer(1, 5, 2, (1, 0), m.Readings((m.Interval(1.0, 4.0, 4.0, 3.0),), (8, 3.0))),
    m.Release(1, 5),
    m.Pin(1, None),
    m.Probe(2),
    m.Holding(2),
    m.ChosenPlan(4, 0, (0, 0, 2, 2), (), "hgcl"),
    m.Choose("auto"),
    m.AskSlices(),
]


def conversation(payloads, sender_key=KEY):
    """A receiving channel that reads from a buffer, the buffer, the sender's greeting and its frames."""
    written = []
    one, other = socket.socketpair()
    with one, other, ThreadPoolExecutor() as pool:
        source = [other.recv]
        opening = pool.submit(Channel, KEY, 1, lambda count: source[0](count), other.sendall)
        sender = Channel(sender_key, 0, one.recv, lambda data: (written.append(data), one.sendall(data)))
        receiver = opening.result()
        for payload in payloads:
            sender.send(payload)

    def feed(*frames):
        source[0] = io.BytesIO(b"".join(frames)).read
        return [receiver.receive() for _ in frames]

    return feed, written[0], written[1:]


def test_frames_arrive_in_order():
    feed, _, frames = conversation([b"one", b"", b"three"])
    assert feed(*frames) == [b"one", b"", b"three"]


@pytest.mark.parametrize("order", [(0, 0), (1,), (0, 2)])
def test_a_repeated_or_skipped_frame_is_refused(order):
    feed, _, frames = conversation([b"a", b"b", b"c"])
    with pytest.raises(ProtocolError, match="authentication"):
        feed(*(frames[i] for i in order))


def test_a_recorded_conversation_cannot_be_played_again():
    _, greeting, frames = conversation([b"plan"])
    again = Channel(KEY, 1, io.BytesIO(greeting + frames[0]).read, lambda _: None)
    with pytest.raises(ProtocolError, match="authentication"):
        again.receive()


def test_another_key_or_any_changed_byte_is_refused():
    feed, _, frames = conversation([b"plan"], sender_key=b"x" * 32)
    with pytest.raises(ProtocolError, match="same key"):
        feed(*frames)
    for place in range(len(frames[0])):
        feed, _, (frame,) = conversation([b"plan"])
        with pytest.raises((ProtocolError, EOFError)):
            feed(frame[:place] + bytes([frame[place] ^ 1]) + frame[place + 1 :])


def test_an_oversized_frame_is_refused_before_it_is_read():
    feed, _, _ = conversation([])
    with pytest.raises(ProtocolError, match="over the limit"):
        feed((MAX_PAYLOAD_BYTES + 1).to_bytes(4))


def test_every_message_survives_the_wire():
    batch = m.Batch(True, tuple(SAMPLES))
    assert m.decode(m.encode(batch), settled_world().config) == batch


@pytest.mark.parametrize(
    "wrong",
    [
        m.Plan(3, 0, (0, 0, 2)),
        m.Plan(3, 0, (0, 0, 2, 4)),
        m.Gone(4, 1),
        m.Pin(4, 0),
        m.Choose("blp"),
        m.ChosenPlan(3, 0, (0, 0, 2, 2), (), "none"),
        m.Release(-1, 0),
        msgspec.structs.replace(SAMPLES[0], rates=(float("nan"), 0.0)),
        msgspec.structs.replace(SAMPLES[0], rates=(1.0,)),
        msgspec.structs.replace(SAMPLES[0], down_links=(3,)),
    ],
)
def test_messages_that_do_not_fit_the_network_are_refused(wrong):
    with pytest.raises(ProtocolError):
        m.decode(m.encode(m.Batch(False, (wrong,))), settled_world().config)


def test_fuzzed_frames_are_refused_or_handled():
    """What the parser lets through goes into a running controller, which must not raise either."""
    draw, world, accepted = random.Random(0), settled_world(), 0
    for _ in range(40_000):
        data = bytearray(m.encode(m.Batch(draw.random() < 0.5, tuple(draw.sample(SAMPLES, 2)))))
        for _ in range(draw.randint(1, 3)):
            place = draw.randrange(len(data) + 1)
            data[place : place + draw.choice((0, 1, 1, 1, 4))] = draw.choice(
                (draw.randbytes(1), bytes([draw.randrange(6)]), b"", b"\xdd\xff\xff\xff\xff", b"\x91" * 3000)
            )
        try:
            batch = m.decode(bytes(data), world.config)
        except ProtocolError:
            continue
        accepted += 1
        world.handle(world.processes[draw.randrange(1, 4)], FromPeer(draw.choice((0, OPERATOR)), batch))
        world.run_until(world.now + 0.005)
    assert 500 < accepted < 20_000


def test_an_ordinary_plan_is_what_the_first_release_sends():
    assert msgspec.msgpack.decode(m.encode(m.Plan(3, 0, (0, 2), ((1, 2),)))) == [2, 3, 0, [0, 2], [[1, 2]]]
