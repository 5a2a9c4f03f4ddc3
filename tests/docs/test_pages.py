import re

from support.examples import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.S | re.M)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield ((page.parent / path).resolve() if path else page), anchor


def test_every_link_leads_to_a_file_and_a_heading():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_index_lists_every_page():
    listed = {target for target, _ in links(ROOT / "docs" / "README.md")}
    assert set(ROOT.glob("docs/*/*.md")) - listed == set()


def test_the_manual_stays_short():
    """Words as `wc -w` counts them. The generated SQL reference is no part of it."""
    manual = [ROOT / "docs" / "README.md", *ROOT.glob("docs/*/*.md")]
    assert sum(len(page.read_text("utf-8").split()) for page in manual) <= 38_000
