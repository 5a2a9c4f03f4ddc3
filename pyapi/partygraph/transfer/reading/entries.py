"""The people and groups among a directory's entries, which come from LDIF or from a sheet."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

from partygraph.transfer.reading import cells, dn, doubt, markers, vendors
from partygraph.transfer.reading.headers import heading
from partygraph.transfer.reading.ldif_syntax import Attribute
from partygraph.transfer.reading.options import Options
from partygraph.transfer.reading.staging import Origin, Staging
from partygraph.transfer.reading.tables import TABLES
from partygraph.transfer.reading.vendors import LDAP
from partygraph.transfer.report import Reading, Unreadable, plural, quoted
from partygraph.transfer.text import word

_READ_AS = {
    **dict.fromkeys(("cn", "name", "displayname"), "name"),
    **{"objectclass": "kind of entry", "givenname": "first_names", "sn": "last_name"},
    **dict.fromkeys(("uid", "samaccountname"), "what memberUid names"),
    **dict.fromkeys(LDAP["addresses"], "email"),
    **dict.fromkeys(LDAP["links"], "member"),
    **dict.fromkeys(vendors.IDS, "directory_id"),
    **{
        name: "valid_until" if marker.ends else "user_state"
        for name, marker in markers.MARKERS.items()
        if name != "state"
    },
}
_NOTED = {"primarygroupid", "gidnumber", *LDAP["queries"]}
_UNIQUE_ID = re.compile(r"#'[01]*'B\Z")
_RANGE = re.compile(r";range=(\d{1,9})-(\d{1,9}|\*)")
_PRIMARY = "the primary group (primaryGroupID, gidNumber) of {} is not read"
_LOCKED_OUT = "the lockout of {} is taken as one after wrong passwords, and closes nothing"
_STATELESS = "userAccountControl is missing from {}, so a disabled one would arrive active"


@dataclass
class _Entry:
    line: int
    dn: str
    key: str
    values: dict[str, list[str]] = field(default_factory=dict)
    # Active Directory sends a long list of members in ranges: first -> (last, line).
    ranges: dict[int, tuple[str, int]] = field(default_factory=dict)
    standing: markers.Standing = field(default_factory=markers.Standing)
    doubts: list[tuple[Attribute, str]] = field(default_factory=list)

    def first(self, *names: str) -> str | None:
        return next((value for name in names for value in self.values.get(name, ())), None)

    def under(self, parts: list[str]) -> bool:
        return any(f",{part}," in self.key for part in parts)

    def has_all_members(self) -> bool:
        """Whether the ranges lead from the first member to the last without a gap."""
        following = 0
        for first, (last, _) in sorted(self.ranges.items()):
            if first > following:
                return False
            if last == "*":
                return True
            following = max(following, int(last) + 1)
        return not self.ranges


@lru_cache(maxsize=4096)
def attribute_word(attribute: str, options: Options) -> str:
    name = heading(attribute, options)
    return vendors.ALIASES.get(name, name)


def _doubtful_units(entry: _Entry) -> list[tuple[Attribute, str]]:
    """Where there is no lock, leavers are often moved to a unit of their own."""
    units = [value for rdn in dn.parse(entry.dn)[1:] for type_, value in rdn if type_ == "ou"]
    advice = 'may hold closed accounts. Leave it out of the export, or pass --ignore "ou".'
    return [
        (Attribute(entry.line, "ou", "", "", unit), f"the unit {quoted(unit)} {advice}")
        for unit in filter(doubt.in_value, units)
    ]


class Entries:
    """One file's entries. ldif_links follows their members once every file is read."""

    def __init__(self, staging: Staging, file: str) -> None:
        if staging.options.group:
            raise Unreadable("--group is for a list of people that names no group")
        self.staging, self.file, self.options = staging, file, staging.options
        self.entry: _Entry | None = None
        self.attributes: dict[str, str] = {}
        self.asked: set[str] = set()
        self.doubted: set[str] = set()
        self.skipped: Counter[str] = Counter()
        self.notes: Counter[str] = Counter()
        if "entries" not in staging.tables:
            staging.create("entries", ["dn text", "kind text", "uids text[]"])
            staging.create("links", ["group_dn text", "attribute text", "value text"])
            staging.create("claims", ["dn text", "group_dn text"])
        names, ids = {"first_names": "givenName", "last_name": "sn"}, ["issuer", "directory_id"]
        self.writers = {
            table: staging.writer(table, Origin(file, headers, vendor=True), [*headers, *more])
            for table, headers, more in (
                (
                    "users",
                    {"user_key": "dn", **names, "email": "mail"},
                    ids + TABLES["users"].marked,
                ),
                ("persons", {"person_key": "dn", **names}, ids),
                ("groups", {"group_key": "dn", "group_name": "cn"}, ids),
                ("entries", {"dn": "dn", "kind": "objectClass", "uids": "uid"}, []),
                ("links", {"group_dn": "dn", "attribute": "member", "value": "member"}, []),
                ("claims", {"dn": "dn", "group_dn": "memberOf"}, []),
            )
        }

    def problem(self, attribute: Attribute, message: str) -> None:
        self.staging.findings.problem(self.file, attribute.line, attribute.name, message)

    def ask(self, names: Iterable[str]) -> None:
        """Note that an entry without one of these attributes does not have it."""
        self.asked.update(attribute_word(name, self.options) for name in names)

    def begin(self, attribute: Attribute) -> bool:
        self.end()
        try:
            if text := attribute.text():  # The server's own entry has an empty name.
                self.entry = _Entry(attribute.line, text, dn.normalise(text))
        except ValueError as error:
            self.problem(attribute, str(error))
        if self.entry and self.entry.under(LDAP["copies_under"]):
            self.entry = None
            self.notes[f"left out the copies of {{}} under {LDAP['copies_under'][0]}"] += 1
        return self.entry is not None

    def take(self, attribute: Attribute) -> None:
        entry, name = self.entry, attribute_word(attribute.name, self.options)
        assert entry
        self.attributes[attribute.name] = name
        try:
            if name in LDAP["links"]:
                self._link(entry, name, attribute)
            elif name == "memberof":
                self._claim(entry, attribute)
            elif name in vendors.IDS:
                entry.values[name] = [cells.guid(attribute.binary() or attribute.text())]
            elif name in _READ_AS and name in markers.MARKERS:
                if value := attribute.text():
                    entry.standing.add(name, markers.MARKERS[name].read(value, self.options))
            elif name in _READ_AS or name in _NOTED:
                if not attribute.options and (value := attribute.text()):
                    entry.values.setdefault(name, []).append(value)
            elif name and self.options.renamed(attribute.name):
                raise Unreadable(f"--column: no attribute is read as {name}", attribute.line)
            elif name and (cause := doubt.cause(attribute.name, attribute.raw[:200].strip())):
                entry.doubts.append((attribute, cause))
        except ValueError as error:
            self.problem(attribute, str(error))

    def _link(self, entry: _Entry, name: str, attribute: Attribute) -> None:
        if found := _RANGE.search(attribute.options):
            entry.ranges.setdefault(int(found[1]), (found[2], attribute.line))
        # groupOfNames must have a member, so an empty group is given an empty one.
        if value := attribute.text():
            if word(value[:80]) in vendors.WORDS["lost_list"]:
                raise ValueError(
                    "Export-Csv has lost the list. Join it first: $_.Members -join ';'"
                )
            if name != "memberuid":
                value = dn.normalise(_UNIQUE_ID.sub("", value))
            self.writers["links"].add(
                attribute.line, [entry.key, attribute.name, value], len(entry.key) + len(value)
            )

    def _claim(self, entry: _Entry, attribute: Attribute) -> None:
        """memberOf makes no member. It is kept to report what the groups do not bear out."""
        with suppress(ValueError):
            group = dn.normalise(attribute.text())
            self.writers["claims"].add(attribute.line, [entry.key, group], len(entry.key + group))

    def end(self) -> None:
        entry, self.entry = self.entry, None
        if entry is None:
            return
        if not entry.has_all_members():
            message = "the server sent only a range of the members. Export the group whole."
            self.staging.findings.problem(
                self.file, entry.ranges[max(entry.ranges)][1], "member", message
            )
        kind = self._stage(entry)
        for attribute, cause in entry.doubts:
            open_ = kind == "group" or (kind == "person" and not entry.standing.closed_by)
            if open_ and attribute.name not in self.doubted:
                self.doubted.add(attribute.name)
                self.problem(attribute, cause)
        uids = entry.values.get("uid", []) + entry.values.get("samaccountname", [])
        self._add("entries", entry, kind, uids)

    def _stage(self, entry: _Entry) -> str:
        """Stage the entry, and return what it is: a person, a group or something else."""
        classes = {name.lower() for name in entry.values.get("objectclass", ())}
        # Of several cn values, the one in the entry's own name is the usual one.
        own = dn.parse(entry.dn)[0][0][1].strip()
        names = entry.values.get("cn", [own])
        name = next((n for n in names if n.casefold() == own.casefold()), names[0])
        ids = next(
            (
                (self.options.issuer or issuer, value)
                for attribute, issuer in vendors.IDS.items()
                if (value := entry.first(attribute))
            ),
            (None, None),
        )
        person = any(c in LDAP["people"] or c.endswith("person") for c in classes)
        if person and "computer" not in classes:
            self._person(entry, classes, name, ids)
            return "person"
        if classes.intersection(LDAP["groups"]):
            self._group(entry, name, ids)
            return "group"
        if not classes:
            message = "the entry has no objectClass. Export that attribute too."
            self.staging.findings.problem(self.file, entry.line, "objectClass", message)
        elif classes.isdisjoint(LDAP["containers"]):
            self.skipped[entry.values["objectclass"][-1]] += 1
        return "other"

    def _person(self, entry: _Entry, classes: set[str], name: str, ids: Iterable[object]) -> None:
        given, last = entry.first("givenname"), entry.first("sn")
        if not (given and last):
            given, last = None, entry.first("cn", "displayname", "sn", "name") or name
        if entry.first("primarygroupid", "gidnumber"):
            self.notes[_PRIMARY] += 1
        if "contact" in classes:
            self._add("persons", entry, given, last, *ids)
            return
        standing, mail = entry.standing, entry.first(*LDAP["addresses"])
        if entry.under(LDAP["closed_under"]):
            standing.add("dn", markers.CLOSED)
        elif "user" in classes and mail and standing.state is None:
            self.notes[_STATELESS] += 1
        standing.cleared.append("dn")
        if standing.state is None and self.options.renamed("ou") is None:
            entry.doubts += _doubtful_units(entry)
        if any(vendors.MARKERS.get(marker) == "lock_time" for marker in standing.cleared):
            self.notes[_LOCKED_OUT] += 1
        self._add("users", entry, given, last, mail, *ids, *standing.of_user())

    def _group(self, entry: _Entry, name: str, ids: Iterable[object]) -> None:
        findings = self.staging.findings
        if entry.standing.closed_by or entry.standing.until not in (None, markers.NEVER):
            message = "the group is closed or ending, which a group here cannot be. Leave it out."
            findings.problem(self.file, entry.line, None, message)
        if entry.first(*LDAP["queries"]):
            message = "memberURL is not followed: the group has only the members that it lists"
            findings.notice(self.file, entry.line, None, message)
        self._add("groups", entry, name, *ids)

    def _add(self, table: str, entry: _Entry, *values: object) -> None:
        self.writers[table].add(entry.line, [entry.key, *values], len(entry.key) + len(str(values)))

    def finish(self) -> None:
        self.end()
        for writer in self.writers.values():
            writer.flush()
        self._clear_unset()
        findings = self.staging.findings
        for name, count in sorted(self.skipped.items()):
            message = f"ignored {plural(count, 'record')} of the class {name}"
            findings.notice(self.file, None, None, message)
        for message, count in self.notes.items():
            noun = "record" if "copies" in message else "account"
            findings.notice(self.file, None, None, message.format(plural(count, noun)))
        self.staging.headers.update(self.attributes, ["ou"])
        read = {text: _READ_AS[name] for text, name in self.attributes.items() if name in _READ_AS}
        unread = [text for text in self.attributes if text not in read]
        findings.readings.append(Reading(self.file, "entries", None, read, unread))

    def _clear_unset(self) -> None:
        """A missing attribute says something only in a file that shows it was asked for."""
        shown = set(self.attributes.values())
        unset = {
            name: marker.unset
            for name, marker in markers.MARKERS.items()
            if name in self.asked or name in shown
        }
        cleared = {name for name, verdict in unset.items() if verdict is not None}
        # "*" asks for every ordinary marker, and tells nothing of a lock that is not among them.
        if any(unset[name] == markers.OPEN for name in cleared & {*shown, *LDAP["operational"]}):
            cleared.add("")
        if cleared:
            self.staging.session.run(
                """update import_users
                   set cleared = cleared || %s::text[], valid_until = coalesce(valid_until, %s)
                   where origin = %s""",
                sorted(cleared),
                markers.NEVER if markers.NEVER in unset.values() else None,
                self.writers["users"].origin,
            )
