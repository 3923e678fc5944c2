import os

import pytest

from mininet_topos.machine import checks


@pytest.fixture(scope="session", autouse=True)
def live_machine():
    if missing := [check.need for check in checks() if not check.ok]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the live network lacks {', '.join(missing)}")
