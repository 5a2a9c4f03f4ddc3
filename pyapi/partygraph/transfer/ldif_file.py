"""Reading the people and groups of an LDAP or Active Directory export."""

import re
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from partygraph.transfer import dn, encoding, ldif_syntax
from partygraph.transfer.ldif_syntax import Attribute
from partygraph.transfer.options import Options
from partygraph.transfer.report import Unreadable, plural, quoted
from partygraph.transfer.staging import Origin, Staging

SUFFIXES = (".ldif", ".ldf")
_PEOPLE = {"person", "organizationalperson", "inetorgperson", "user", "posixaccount"}
_GROUPS = {"groupofnames", "groupofuniquenames", "groupofmembers", "posixgroup", "group"}
_CONTAINERS = {"organizationalunit", "organization", "domain", "dcobject", "container", "country"}
_LINKS = {"member", "uniquemember", "memberuid"}
_USED = {
    *("objectclass", "cn", "sn", "givenname", "displayname", "mail", "uid", "samaccountname"),
    *("useraccountcontrol", "accountexpires", "nsaccountlock", "pwdaccountlockedtime"),
}
_ALIASES = {"commonname": "cn", "surname": "sn", "gn": "givenname", "userid": "uid"}
_UNIQUE_ID = re.compile(r"#'[01]*'B\Z")
_RANGE = re.compile(r";range=\d+-(\d+|\*)")
_SECONDS_FROM_1601_TO_1970 = 11_644_473_600


@dataclass
class _Entry:
    line: int
    dn: str
    key: str
    values: dict[str, list[str]] = field(default_factory=dict)
    # The line of an Active Directory range of members that no final range has followed.
    open_range: int | None = None

    def first(self, *names: str) -> str | None:
        return next((value for name in names for value in self.values.get(name, ())), None)


def stage(staging: Staging, path: Path, options: Options, advance: Callable[[int], object]) -> None:
    codec, inferred = encoding.detect(path, options.encoding)
    if inferred:
        staging.findings.notice(path.name, None, None, f"read as {codec}; --encoding overrides it")
    reader = _Reader(staging, path.name)
    for item in ldif_syntax.attributes(encoding.lines(path, codec, advance)):
        if item is None:
            reader.end_entry()
        elif isinstance(item, Attribute):
            try:
                reader.take(item)
            except ValueError as error:
                staging.findings.problem(path.name, item.line, item.name, str(error))
        else:
            message = f'{quoted(item[1])} is not of the form "attribute: value"'
            if item[1].strip() != "-" or not reader.skipping:
                staging.findings.problem(path.name, item[0], None, message)
    reader.finish()


class _Reader:
    def __init__(self, staging: Staging, file: str) -> None:
        self.staging, self.file = staging, file
        self.entry: _Entry | None = None
        self.skipping = False
        self.skipped: Counter[str] = Counter()
        staging.create("entries", ["dn text", "kind text", "uids text[]"])
        staging.create("links", ["group_dn text", "attribute text", "value text"])
        names = {"first_names": "givenName", "last_name": "sn"}
        self.writers = {
            table: staging.writer(table, Origin(file, headers), list(headers))
            for table, headers in {
                "users": {"user_key": "dn", **names, "email": "mail", "active": "objectClass"},
                "persons": {"person_key": "dn", **names},
                "groups": {"group_key": "dn", "group_name": "cn"},
                "entries": {"dn": "dn", "kind": "objectClass", "uids": "uid"},
                "links": {"group_dn": "dn", "attribute": "member", "value": "member"},
            }.items()
        }

    def take(self, attribute: Attribute) -> None:
        name = attribute.name.lower()
        name = _ALIASES.get(name, name)
        if name == "dn":
            self.end_entry()
            self.skipping = True
            if text := attribute.text():  # The server's own entry has an empty name.
                self.entry, self.skipping = _Entry(attribute.line, text, dn.normalise(text)), False
        elif self.entry is None:
            self._outside_entry(name, attribute)
        elif name == "changetype" and attribute.text().lower() != "add":
            self.entry, self.skipping = None, True
            raise ValueError("this is a change record. Export the entries themselves.")
        elif name in _LINKS:
            self._link(self.entry, name, attribute)
        elif name in _USED and not attribute.options and (value := attribute.text()):
            self.entry.values.setdefault(name, []).append(value)

    def _outside_entry(self, name: str, attribute: Attribute) -> None:
        """ldapsearch writes referrals and its result between the entries."""
        if name == "result" and attribute.text().split()[:1] != ["0"]:
            raise Unreadable(
                f"the search ended with {quoted(attribute.text())}, so entries are missing",
                attribute.line,
            )
        known = ("version", "search", "result", "ref", "control", "pagedresults")
        if name not in known and not self.skipping:
            self.skipping = True
            raise ValueError('an entry must start with "dn:". Is there a stray empty line?')

    def _link(self, entry: _Entry, name: str, attribute: Attribute) -> None:
        if found := _RANGE.search(attribute.options):
            entry.open_range = None if found[1] == "*" else attribute.line
        # groupOfNames must have a member, so an empty group is given an empty one.
        if value := attribute.text():
            if name != "memberuid":
                value = dn.normalise(_UNIQUE_ID.sub("", value))
            self.writers["links"].add(
                attribute.line, [entry.key, attribute.name, value], len(entry.key) + len(value)
            )

    def end_entry(self) -> None:
        entry, self.entry, self.skipping = self.entry, None, False
        if entry is None:
            return
        if entry.open_range:
            message = "the server sent only a range of the members. Export the group whole."
            self.staging.findings.problem(self.file, entry.open_range, "member", message)
        kind = self._stage(entry)
        uids = entry.values.get("uid", []) + entry.values.get("samaccountname", [])
        self._add("entries", entry, kind, uids)

    def _stage(self, entry: _Entry) -> str:
        """Stage the entry, and return what it is: a person, a group or something else."""
        classes = [name.lower() for name in entry.values.get("objectclass", ())]
        # Of several cn values, the one in the entry's own name is the usual one.
        own = dn.parse(entry.dn)[0][0][1].strip()
        names = entry.values.get("cn", [own])
        name = next((n for n in names if n.casefold() == own.casefold()), names[0])
        if _PEOPLE.intersection(classes) and "computer" not in classes:
            given, last = entry.first("givenname"), entry.first("sn")
            if not (given and last):
                given, last = None, entry.first("cn", "displayname", "sn") or name
            mail = entry.first("mail")
            if mail and "contact" not in classes:
                self._add("users", entry, given, last, mail, self._enabled(entry))
            else:
                self._add("persons", entry, given, last)
            return "person"
        if _GROUPS.intersection(classes):
            self._add("groups", entry, name)
            return "group"
        if not classes:
            message = "the entry has no objectClass. Export that attribute too."
            self.staging.findings.problem(self.file, entry.line, "objectClass", message)
        elif _CONTAINERS.isdisjoint(classes):
            self.skipped[entry.values["objectclass"][-1]] += 1
        return "other"

    def _enabled(self, entry: _Entry) -> bool:
        flags, expiry = (self._integer(entry, n) for n in ("userAccountControl", "accountExpires"))
        return not (
            flags & 2
            or 0 < expiry < (time.time() + _SECONDS_FROM_1601_TO_1970) * 10**7
            or (entry.first("nsaccountlock") or "").lower() == "true"
            or entry.first("pwdaccountlockedtime") == "000001010000Z"
        )

    def _integer(self, entry: _Entry, name: str) -> int:
        value = entry.first(name.lower()) or "0"
        if re.fullmatch(r"-?[0-9]{1,20}", value):
            return int(value)
        self.staging.findings.problem(self.file, entry.line, name, f"{quoted(value)} is no number")
        return 0

    def _add(self, table: str, entry: _Entry, *values: object) -> None:
        self.writers[table].add(entry.line, [entry.key, *values], len(entry.key) + len(str(values)))

    def finish(self) -> None:
        for writer in self.writers.values():
            writer.flush()
        for name, count in sorted(self.skipped.items()):
            message = f"ignored {plural(count, 'record')} of the class {name}"
            self.staging.findings.notice(self.file, None, None, message)
        _resolve(self.staging, self.file)


def _resolve(staging: Staging, file: str) -> None:
    """Sort the links into members and components, now that every entry is known."""
    session = staging.session
    session.run("analyze import_entries, import_links")
    for line, name, first in session.rows(
        """
        select line, dn, first from (
            select line, dn, min(line) over (partition by dn) as first from import_entries) e
        where line <> first order by line limit 1001
        """
    ):
        staging.findings.problem(file, line, "dn", f"{quoted(name)} is on line {first} too")
    session.keep(
        "import_uids",
        """
        select uid, min(dn) as dn, count(distinct dn) as holders
        from import_entries, unnest(uids) uid where kind = 'person' group by uid
        """,
    )
    session.keep(
        "import_resolved",
        """
        select l.line, l.group_dn, l.attribute, e.kind, u.holders, coalesce(e.dn, l.value) as value
        from import_links l
        left join import_uids u on lower(l.attribute) = 'memberuid' and u.uid = l.value
        left join import_entries e
            on e.dn = case when lower(l.attribute) = 'memberuid' then u.dn else l.value end
        where l.group_dn in (select group_key from import_groups)
        """,
    )
    for line, attribute, holders in session.rows(
        "select line, attribute, holders from import_resolved where holders > 1 limit 1001"
    ):
        message = f"{holders} people in the file have this uid, so the member is in doubt"
        staging.findings.problem(file, line, attribute, message)
    for line, attribute, value, kind in session.stream(
        """
        select line, attribute, value, kind from import_resolved
        where kind is null or kind = 'other' order by line
        """,
        4,
    ):
        cause = "is neither a person nor a group" if kind else "is not in the file"
        staging.findings.notice(file, int(line), attribute, f"{quoted(value)} {cause}; left out")
    for table, column, kind in (
        ("members", "member", "person"),
        ("components", "component", "group"),
    ):
        origin = staging.declare(table, Origin(file, {"group": "dn", column: "member"}))
        session.run(
            f"""
            insert into import_{table} (origin, line, "group", {column})
            select {origin}, line, group_dn, value from import_resolved
            where kind = '{kind}' order by line
            """
        )
