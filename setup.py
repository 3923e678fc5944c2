"""Ships the .pth file that lets Ryu's own ryu-manager start; the rest is in pyproject.toml.

Ryu 4.34 imports eventlet.wsgi.ALREADY_HANDLED, which eventlet has dropped. The .pth file defines
that name and quiets eventlet's deprecation notice, only in a process started as ryu-manager.
"""

from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

PTH = "ryu_manager_compat.pth"


class BuildWithPth(build_py):
    def run(self) -> None:
        super().run()
        # An editable wheel is packed from install_lib, and its build_lib is thrown away.
        root = self.get_finalized_command("install").install_lib if self.editable_mode else self.build_lib
        self.copy_file(PTH, str(Path(root) / PTH))


setup(license="Apache-2.0", cmdclass={"build_py": BuildWithPth})
