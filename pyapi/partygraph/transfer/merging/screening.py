"""The staged users who get no account, or must not get the one that their address has."""

from partygraph.transfer.merging.parties import CLOSED
from partygraph.transfer.merging.target import digest, no_account
from partygraph.transfer.reading.staging import Staging
from partygraph.transfer.reading.vendors import STAFF_ISSUER
from partygraph.transfer.report import quoted

_NAME = "concat_ws(' ', s.first_names, s.last_name, s.name)"


def screen_users(staging: Staging, force: bool) -> None:
    """Run once party_id is filled. import_left_out gets the names of the rows that are dropped."""
    leave_out_erased(staging, "users")
    _settle_addressless(staging)
    _refuse_shared_addresses(staging)
    _question_strangers(staging, force)


def _take_out(
    staging: Staging, rows: str, names: str = "s.user_key", table: str = "users"
) -> list[tuple[int, int, str]]:
    """Drop the staged people that `rows` gives as (n, detail). What names them is passed over."""
    return staging.session.listed(
        f"""
        with gone as (
            delete from import_{table} s using ({rows}) r (n, detail) where r.n = s.n
            returning s.*, r.detail
        ), noted as (
            insert into import_left_out
            select key from gone s, unnest(array[{names}]) key where key is not null
        )
        select origin, line, detail from gone order by n
        """
    )


def leave_out_erased(staging: Staging, table: str) -> None:
    external = "case when party_id is null then external_id end" if table == "users" else "null"
    erased = f"""
        select * from (
            select n, coalesce(
                acs_user.erased_id(issuer, directory_id, case when party_id is null then email end),
                acs_user.erased_id('external_id', {external}))
            from import_{table}
            where (party_id is null or directory_id is not null)
              and exists (select from acs.users where erased_at is not null)
            offset 0) e (n, user_id)
        where user_id is not null"""
    # Her address may be someone else's by now, and what the files give her must not reach him.
    staging.session.run(
        f"""delete from import_members m using import_{table} s join ({erased}) e using (n)
            where m.line = s.line and m.member = s.email
              and {staging.of(lambda o: o.founds, "m")}"""
    )
    names = f"s.{table[:-1]}_key, s.email, s.directory_id"
    for origin, line, user_id in _take_out(staging, erased, names, table):
        message = (
            f"this is the erased user {user_id}; left out. If the person may come back, or is "
            f"someone else, call acs_user.forget_erased({user_id})."
        )
        staging.notice(origin, line, None, message)


def _settle_addressless(staging: Staging) -> None:
    """A known account keeps its address. In a directory's entries, a new one is a person."""
    session, new = staging.session, f"s.email is null and {no_account('s.party_id')}"
    files = {
        origin.file: n for n, origin in enumerate(staging.origins) if "person_key" in origin.headers
    }
    for number, (file, headers, vendor, *_) in enumerate(staging.origins):
        if vendor and "user_key" in headers and file in files:
            session.run(
                f"""
                with moved as (delete from import_users s where origin = {number} and {new}
                    returning *)
                insert into import_persons
                    (origin, line, person_key, first_names, last_name, issuer, directory_id)
                select {files[file]}, line, user_key, first_names, last_name, issuer,
                       directory_id
                from moved order by n
                """
            )
    rows = f"""
        select s.n, coalesce(nullif({_NAME}, ''), s.screen_name, s.user_key, '') from import_users s
        where {new} and s.service_p is not true
          and (s.directory_id is null or {staging.of(lambda origin: origin.vendor)})"""
    gone = _take_out(staging, rows, "s.user_key, s.directory_id")
    anyone = not gone or session.value("select exists (select from import_users)")
    for origin, line, name in gone:
        who = quoted(name) if name else "the row"
        if anyone:
            staging.notice(origin, line, "email", f"{who} has no address; left out")
        else:
            message = "no row has an address or an id. Say which column has: --column HEADER=email."
            staging.problem(origin, line, "email", message)


def _refuse_shared_addresses(staging: Staging) -> None:
    rows = """
        select n, first from (
            select n, first_value(line) over same as first, coalesce(directory_id, user_key) as key,
                   first_value(coalesce(directory_id, user_key)) over same as first_key
            from import_users
            where email is not null and coalesce(directory_id, user_key) is not null
            window same as (partition by acs.fold(email) order by n)) u
        where key <> first_key"""
    for origin, line, first in _take_out(staging, rows):
        message = (
            f"line {first} has the same address, and is someone else. An address has one account: "
            "give one of the two another, or leave it out of the export."
        )
        staging.problem(origin, line, "email", message)


def _question_strangers(staging: Staging, force: bool) -> None:
    """Only the address ties these rows to an account, and neither name is within the other.

    A shared word proves nothing: a namesake is the likeliest heir of an address. But in our own
    plain table the address is the key, so there a new name needs a second sign to be refused.
    """

    def words(name: str) -> str:
        return f"array_remove(regexp_split_to_array(acs.fold({name}), '[ ,.-]+'), '')"

    def recorded(kinds: str, tag: str = "r.tag") -> str:
        return f"""exists (select from acs.import_records r
                           where r.kind in ({kinds}) and r.object_id = s.party_id
                             and r.tag = {tag})"""

    new, old = words(_NAME), words("n.first_names || ' ' || n.last_name")
    keys, imported = "'user keys'", recorded("'users', 'named users'")
    for origin, line, holder, name, numbered, grave in staging.session.listed(
        f"""
        select s.origin, s.line, acs.party_name(s.party_id), {_NAME},
               s.issuer = '{STAFF_ISSUER}', s.directory_id is not null or {imported} and (
                   u.user_state in {CLOSED}
                   or {staging.of(lambda o: o.vendor or o.founds or "groups" in o.headers)}
                   or s.user_key is not null and {recorded(keys)}
                      and not {recorded(keys, digest("s.user_key"))}) as grave
        from import_users s
        join acs.users u on u.user_id = s.party_id
        join acs.persons n on n.person_id = s.party_id
        where {_NAME} not in ('', concat_ws(' ', nullif(n.first_names, ''), n.last_name))
          and (u.external_id = s.external_id) is not true
          and (not exists (select from acs.user_identities i
                           where (i.issuer, i.subject) = (s.issuer, s.directory_id))
               -- Two employers both have an employee 501.
               or s.issuer = '{STAFF_ISSUER}' and not exists (
                   select from import_ids k where k.party_id = s.party_id and k.ours))
          -- An account that came without a name is called after its address.
          and acs.fold(n.first_names || n.last_name)
              is distinct from acs.fold(split_part(s.email, '@', 1))
          and not ({new} <@ {old} or {new} @> {old})
        order by grave desc, s.n
        """
    ):
        if numbered and not force:
            message = (
                f"another source gave this id to {quoted(holder)}. If {quoted(name)} is the same "
                "person, pass --force. If this is another employer, pass --issuer."
            )
            staging.problem(origin, line, "directory_id", message)
        elif grave and not force:
            message = (
                f"the address is that of {quoted(holder)}, and no id shows whether {quoted(name)} "
                "is the same person. If so, pass --force. If not, change the address of the old "
                "account."
            )
            staging.problem(origin, line, "email", message)
        else:
            message = f"the account of {quoted(holder)} is renamed {quoted(name)}, with its access"
            staging.notice(origin, line, "email", message)
