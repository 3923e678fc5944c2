from pathlib import Path

import pytest

from placement.errors import InputError
from placement.network.load import load_network


@pytest.fixture(scope="session")
def files():
    return Path(__file__).parent / "files"


@pytest.fixture(scope="session")
def square(files):
    return load_network(files / "square.json")


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def edited(files, write):
    """A copy of one of the sample files, with the first `old` replaced by `new`."""

    def edited(name, old, new):
        content = (files / name).read_text(encoding="utf-8")
        assert old in content
        return write(Path(name).name, content.replace(old, new, 1))

    return edited


@pytest.fixture(scope="session")
def refusal():
    """The message with which loading is refused."""

    def refusal(source, **options):
        with pytest.raises(InputError) as caught:
            load_network(source, **options)
        return str(caught.value)

    return refusal
