"""Matches names as people type them: any letter case, stray spaces, with or without accents."""

import re
import unicodedata
from collections.abc import Iterable

from placement.errors import InputError, suggestion
from placement.network.validation import listed, shown

# How a spreadsheet is told that a cell is text: '=1+1 or ="007".
_GUARDED = re.compile(r"'(.+)|=\"(.+)\"", re.DOTALL)


def tidy(name: str) -> str:
    """`name` without regard to case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\u200b", "").casefold().split())


def folded(name: str) -> str:
    """`name` without regard to case, spacing, accents and the shape of apostrophes and dashes."""
    letters = unicodedata.normalize("NFKD", tidy(name)).replace("\u2019", "'").replace("\u2013", "-")
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


class SiteNames:
    """Finds a site by the closest spelling that tells it from the others."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = dict.fromkeys(names)
        self._alike: dict[str, list[str]] = {}

    def matches(self, name: str) -> list[str]:
        if name in self._exact:
            return [name]
        if not self._alike:
            for known in self._exact:
                self._alike.setdefault(folded(known), []).append(known)
        found = self._alike.get(folded(name), [])
        if not found and (guarded := _GUARDED.fullmatch(name)):
            found = self._alike.get(folded(guarded[1] or guarded[2]), [])
        return [known for known in found if tidy(known) == tidy(name)] or found

    def find(self, name: str, where: str) -> str:
        found = self.matches(name)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{where}: {shown(name)} could be any of {listed(found)}. Spell it as one of them."
            )
        if not name:
            raise InputError(f"{where}: the site's name is missing. Add it, or remove the row.")
        raise InputError(f"{where}: the network has no site {shown(name)}. {suggestion(name, self._exact)}")
