"""From what someone typed to the users, groups or projects meant, or to candidates to pick from."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from partygraph.web.lists import OWN_MEMBERS
from partygraph.web.visit import Visit

_SEARCHED, _OFFERED, MOST = 300, 20, 1000
_NUMBERED = re.compile(r"(?:(.*) )?#([0-9]{1,18})", re.DOTALL)
_ADDRESS = r'[^\s<>,;"]+@[^\s<>,;"]+'
# A mail's `Name <address>`, an address, or a name.
_PART = re.compile(
    rf'(?:"[^"]*"|[^,;\t<>@"]){{0,200}}<({_ADDRESS})>|({_ADDRESS})'
    rf'|"([^"]*)"|((?:(?!<?{_ADDRESS})[^\s,;]+ *)+)'
)
_AMONG_OWN = f"""
    select party_id, name from acs.search(%(text)s, group_p => false, words_p => true)
    where party_id in (select id from ({OWN_MEMBERS.rows}) m) limit {_SEARCHED}"""


class Candidate(NamedTuple):
    object_id: int
    text: str


class NotFound(Exception):
    """The text means nothing or several things."""

    def __init__(self, message: str, candidates: list[Candidate]) -> None:
        super().__init__(message)
        self.message, self.candidates = message, candidates


def spelled(visit: Visit, object_id: int) -> str:
    """A text that means this object and no other."""
    return f"{' '.join(visit.link(object_id).name.split())} #{object_id}"


def owner_name(visit: Visit, address: str) -> str:
    user_id = visit.acs.user.id(address)
    return visit.acs.party_name(user_id) or ""


def entries(text: str, owner: Callable[[str], str]) -> Iterator[str]:
    """The names and addresses of a pasted list: lines, a mail's header or a spreadsheet's rows.

    A name is left out only if it is that of the `owner` of an address on its line.
    """
    for line in filter(None, map(str.strip, text.splitlines())):
        if _NUMBERED.fullmatch(line):
            yield line
            continue
        parts = _PART.findall(line if "@" in line else " ".join(line.split()))
        found = [" ".join("".join(part).split()) for part in parts]
        addresses = [each for each in found if re.fullmatch(_ADDRESS, each)]
        owners = [_words(owner(each)) for each in addresses if len(found) > len(addresses)]
        for each in filter(None, found):
            if each in addresses or not any(_words(each) <= words for words in owners):
                yield each


def _words(name: str) -> set[str]:
    return set(re.findall(r"\w+", name.casefold()))


@dataclass(frozen=True)
class Finder:
    """Finds one object of these kinds: by number, else by address or key, else by its whole name.

    An address finds any user. All else finds only what the database lets this user know of.
    With `past_p`, an administrator also finds what is deleted, and anything by a former name.
    """

    kinds: tuple[str, ...]
    past_p: bool = False

    def __call__(self, visit: Visit, text: str) -> int:
        found = self._exact(visit, text)
        hits = self._hits(visit, text) if len(found) != 1 else {}
        wanted = text.casefold()
        found = found or _known(visit, [i for i, name in hits.items() if name.casefold() == wanted])
        if self.past_p and visit.admin_p and not _NUMBERED.fullmatch(text):
            former = visit.acs.object_names([], former_name=text)
            found = list(dict.fromkeys(found + [r[0] for r in former if r.kind in self.kinds]))
        if len(found) == 1:
            return found[0]
        offered = found or _known(visit, list(hits), _OFFERED + 1)
        visit.look_up(offered)
        message = (
            f"“{text}” fits {len(found)}. Pick from these."
            if found
            else f"No {' or '.join(self.kinds)} is called “{text}”."
            + (" Pick from those that match." if offered else "")
        )
        if not found and len(offered) > _OFFERED:
            offered, message = (
                offered[:_OFFERED],
                f"{message} There are more: type more to see them.",
            )
        raise NotFound(message, [Candidate(each, spelled(visit, each)) for each in offered])

    def _exact(self, visit: Visit, text: str) -> list[int]:
        acs, found = visit.acs, []
        if match := _NUMBERED.fullmatch(text):
            number = int(match[2])
            link = visit.link(number)
            present_p = link.kind in self.kinds and visit.knows(number)
            if present_p or (self.past_p and link.was in self.kinds):
                # "Team #2" may be a name.
                found += [number] if not match[1] or text == spelled(visit, number) else []
        if "group" in self.kinds and not found:
            found += _known(visit, list(filter(None, [acs.group.id(text)])))
        if "project" in self.kinds and not (match and found):
            keyed = acs.project.search(text, page_size=_SEARCHED)
            found += _known(visit, [hit.project_id for hit in keyed if hit.project_key == text])
        if "user" in self.kinds and (user_id := acs.user.id(text)):
            found.append(user_id)
        return found

    def _hits(self, visit: Visit, text: str) -> dict[int, str]:
        acs = visit.acs
        hits: dict[int, str] = {}
        for kind in self.kinds:
            if kind == "project":
                projects = acs.project.search(text, words_p=True, page_size=_SEARCHED)
                hits |= {hit.project_id: hit.project_name for hit in projects}
            else:
                found = acs.search(text, group_p=kind == "group", words_p=True, page_size=_SEARCHED)
                if kind == "user" and len(found) == _SEARCHED and not visit.admin_p:
                    found += visit.query(_AMONG_OWN, text=text)
                hits |= {hit.party_id: hit.name for hit in found}
        return hits


def _known(visit: Visit, ids: list[int], limit: int | None = None) -> list[int]:
    return [each for each in ids if visit.admin_p or visit.knows(each)][:limit]
