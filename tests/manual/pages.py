"""The manual's examples, as steps that a test can take."""

import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NEEDS_A_TESTBED = ("status", "exec", "migrate", "fault", "slice")
_BLOCK = re.compile(r"(?:Save (?:this|it) as\s+`([^`]+)`(?:(?!```).)*)?^```(\w+)\n(.*?)^```", re.S | re.M)


class Step(NamedTuple):
    """A `file` to save, some `python`, or the `words` after `sdnplace` in a command."""

    kind: str
    text: str = ""
    words: tuple = ()

    @property
    def is_live(self):
        if self.kind == "python":
            return "sdnplace.up(" in self.text
        return self.kind == "words" and self.words[0] in NEEDS_A_TESTBED

    def take(self, folder, **environment):
        if self.kind == "file":
            (folder / Path(self.words[0]).name).write_text(self.text)
            return ""
        command = ["-c", self.text] if self.kind == "python" else ["-m", "sdnplace", *self.words]
        settings = [f"{name}={value}" for name, value in environment.items()]
        done = subprocess.run(
            ["env", *settings, sys.executable, *command],
            cwd=folder,
            capture_output=True,
            text=True,
            check=False,
        )
        assert done.returncode == 0, (self, done.stdout, done.stderr)
        return done.stdout


def steps(page):
    for name, language, text in _BLOCK.findall((ROOT / page).read_text()):
        if name:
            yield Step("file", text, (name,))
        elif language == "python":
            yield Step("python", text)
        elif language in ("sh", "console"):
            for line in text.replace("\\\n", " ").splitlines():
                if command := re.match(r"(?:\$ )?(?:sudo )?(?:\S*/)?sdnplace (.*)", line):
                    yield Step("words", words=tuple(shlex.split(command[1], comments=True)))
