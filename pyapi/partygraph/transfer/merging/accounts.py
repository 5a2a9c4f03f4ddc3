"""The parts of a user that follow their own rules: the profile, the account's state and its end."""

from partygraph.transfer.merging import refusals
from partygraph.transfer.merging.parties import CLOSED
from partygraph.transfer.merging.target import Check, Target, party
from partygraph.transfer.reading.markers import NEVER
from partygraph.transfer.reading.staging import Staging
from partygraph.transfer.report import quoted

LIVE = "p.action in ('add', 'update', 'keep')"
# Profile fields for which no file is refused: what each must be, and SQL for whether it is.
_OPTIONAL = {
    "time_zone": (
        "a time zone such as Europe/Paris",
        "lower(c.value) in (select lower(name) from pg_timezone_names)",
    ),
    "home_page": ("a web address", "c.value ~* '^https?://'"),
}


def update_profiles(staging: Staging) -> None:
    session = staging.session
    for field, (what, known) in _OPTIONAL.items():
        for origin, line, value in session.rows(
            f"""update import_plan_users p set profile = p.profile || '{{"{field}": null}}'
                from (select n, profile ->> '{field}' from import_plan_users) c (n, value)
                where c.n = p.n and c.value is not null and not ({known})
                returning p.origin, p.line, c.value"""
        ):
            staging.notice(origin, line, field, f"{quoted(value)} is not {what}; left empty")
    # Values are compared as text only to skip work; what changed is decided afterwards.
    session.keep(
        "import_profiles",
        f"""
        select p.*, 'update' as action
        from (select p.n, p.origin, p.line, p.id, p.profile, acs_user.profile(p.id) as before
              from import_plan_users p where {LIVE} and p.profile is not null offset 0) p
        where exists (select from jsonb_each_text(p.profile) c
                      where c.value is distinct from p.before ->> c.key)
        """,
    )
    statement = "select count(acs_user.update_profile(p.id, p.profile)::text) from {rows}"
    refusals.apply(staging, "import_profiles", "true", [statement])
    count_as_updated(staging, "import_profiles p where p.before <> acs_user.profile(p.id)")


def update_states(staging: Staging, source_id: int) -> None:
    """Tell the database what the file says of each account. It decides what may be reopened."""
    session = staging.session
    session.keep(
        "import_states",
        f"""
        select p.n, p.origin, p.line, p.id, {party("p.id")} as who, p.state, u.user_state as before,
               null::text as outcome, 'update' as action,
               case when p.state in {CLOSED} then p.closed_by
                    else p.cleared || '{{pruned}}' end as causes
        from import_plan_users p join acs.users u on u.user_id = p.id
        where {LIVE} and u.erased_at is null
          and (p.state <> u.user_state or u.user_state in {CLOSED})
        """,
    )
    statement = f"""
        update import_states t
        set outcome = acs.import_user_state({source_id}, p.id, p.state, p.causes)
        from {{rows}} where t.n = p.n"""
    refusals.apply(staging, "import_states", "true", [statement])
    moved = "import_states p join acs.users u on u.user_id = p.id where u.user_state <> p.before"
    count_as_updated(staging, moved)
    for origin, line, who, outcome in session.stream(
        "select origin, line, who, outcome from import_states where outcome is not null order by n",
        4,
    ):
        staging.notice(int(origin), int(line), None, f"{who} {outcome}")


# An account that ends later gets an inactive status from then on, so that no job is needed.
EXPIRED = "account expired"
_ENDS = f"{LIVE} and p.valid_until > clock_timestamp() and p.valid_until < '{NEVER}'"

EXPIRIES = Target(
    name="expiries",
    table="users",
    source=f"""
        select p.n, p.origin, p.line, p.id as user_id, p.valid_until as valid_from, d.status_id,
               d.is_active
        from import_plan_users p, acs.statuses d where {_ENDS} and d.status_name = '{EXPIRED}'""",
    existing=f"""
        select assignment_id as id, a.* from acs.user_statuses a join acs.statuses using (status_id)
        where status_name = '{EXPIRED}' and valid_until is null""",
    keys=["user_id", "status_id"],
    fields={"valid_from": "s.valid_from"},
    checks=[Check("s.is_active", "valid_until", f"'the status \"{EXPIRED}\" must be inactive'")],
    label=party("p.user_id"),
    stored=("acs.user_statuses", "assignment_id"),
    # Only where the file says that there is no end. It is the user's column, so without --prune.
    prunable=f"""e.user_id in (select p.id from import_plan_users p
                               where {LIVE} and p.valid_until >= '{NEVER}')""",
)


def declare_expiry(staging: Staging) -> None:
    staging.session.run(
        f"""
        insert into acs.statuses (status_name, is_active) select '{EXPIRED}', false
        where exists (select from import_plan_users p where {_ENDS})
          and not exists (select from acs.statuses where status_name = '{EXPIRED}')
        """
    )


def count_as_updated(staging: Staging, rows: str) -> None:
    staging.session.run(
        f"""update import_plan_users set action = 'update'
            where action = 'keep' and n in (select p.n from {rows})"""
    )
