"""A page's history names things as they were called at the time."""

import re
from datetime import UTC, datetime
from urllib.parse import urlencode


def test_an_administrator_reads_former_names(root, acs, users, groups):
    acs.group.update(groups["backend"], group_name="Servers")
    assert "Ann Example added to Backend" in root.get(f"/users/{users['ann']}").text
    assert "changed · renamed: Backend → Servers" in root.get(f"/groups/{groups['backend']}").text
    acs.group.delete(groups["backend"])
    assert "Ann Example removed from Servers (deleted)" in root.get(f"/users/{users['ann']}").text


def test_a_moderator_learns_no_former_name_of_another_group(ann, acs, groups):
    secret = acs.group.new("Takeover")
    acs.group.add_member(groups["backend"], secret)
    acs.group.delete(secret)
    text = ann.get(f"/groups/{groups['backend']}").text
    assert "another group removed from Backend" in text and "Takeover" not in text


def test_the_log_is_filtered_by_what_is_deleted_and_by_a_former_name(root, ann, acs, groups):
    acs.project.delete(acs.project.new("old", project_name="Attic"))
    acs.group.update(groups["backend"], group_name="Servers", group_key="servers")
    for text in ("attic", "old"):
        assert "2 changes" in root.get(f"/log?about={text}").text
        assert "No user or group or project" in ann.get(f"/log?about={text}").text
    assert "Ann Example added to Backend" in root.get("/log?about=Backend").text
    acs.project.new("old")
    deleted = root.get("/log?about=old").picks["about:old"][1]
    assert "2 changes" in root.get("/log?" + urlencode({"about": deleted})).text
    assert root.do(f"/projects/{acs.project.id('old')}/move", parent_id=deleted).status == 422


def test_an_entry_says_from_what_to_what(root, acs, users, groups, projects):
    end = datetime(2999, 1, 1, 9, 30, 5, 123456, UTC)
    acs.project.move(projects["api"], projects["handbook"])
    acs.project.restrict_to(projects["api"], groups["sales"])
    acs.project.share(projects["api"], groups["backend"], 10, valid_until=end)
    acs.group.ban_member(groups["backend"], acs.system_id(), users["bob"])
    acs.group.unban_member(groups["backend"], acs.system_id(), users["bob"])
    text = root.get("/log").text
    for part in (
        "moved: the top → Handbook",
        "wall: none → Sales",
        "level: maintainer → guest",
        "end: none → 1 Jan 2999, 09:30",
        "Bob Sample banned from Backend",
        "Ban of Bob Sample from Backend lifted",
        "Eva Fictional asked to join Backend",
    ):
        assert part in text
    assert not re.search(r":\d\d\.\d", text + root.get("/log?csv=history").response.text)


def test_a_maintainer_reads_the_log_of_her_projects_alone(log_in, acs, users, projects):
    acs.project.move(projects["api"], acs.project.new("Takeover"))
    acs.project.share(projects["api"], users["bob"], 10)
    cleo = log_in("cleo")
    for text in cleo.get("/log").text, cleo.get("/log?csv=history").response.text:
        assert "Public API shared with Bob Sample" in text and "→ another project" in text
        assert not re.search("Takeover|Handbook|added to", text)
