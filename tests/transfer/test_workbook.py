"""xlsx workbooks."""

import csv
import sys
import zipfile
from datetime import date

import openpyxl
import pytest

from partygraph.transfer import ImportRefused, import_directory, limits
from support.directories import SAMPLE, answers


def typed(cell):
    if cell[:4].isdigit():
        return date.fromisoformat(cell) if "-" in cell else float(cell)
    return cell or None


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    for name, text in reversed(SAMPLE.items()):
        sheet = book.create_sheet(name.title())
        sheet.append([f"Our {name}"])
        for row in csv.reader(text.splitlines()):
            sheet.append(list(map(typed, row)))
    return book


@pytest.fixture
def path(tmp_path):
    return tmp_path / "all.xlsx"


def rewrite(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts.get(part))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def test_a_workbook_with_numbers_and_dates_says_what_the_csv_files_say(db, load, book, path):
    book.save(path)
    report = import_directory(db, path)
    assert '"Read me"' in report.notices[0].message
    assert not load().changed


def test_a_merged_cell_counts_in_each_row_and_a_key_is_read_as_shown(db, book, path):
    book["Members"].merge_cells("D4:D5")
    formats = {"007": (7, "000"), "1.10": (1.1, "0.00"), "1.1": (1.1, "General")}
    formats |= {"G0012": (12, '"G"0000'), "1234-567": (1234567, "000\\-000;@")}
    for line, (shown, (value, number_format)) in enumerate(formats.items(), 6):
        book["Groups"].append([value, shown])
        book["Groups"].cell(line, 1).number_format = number_format
    book["Grants"]["D3"].number_format = "000"
    book.save(path)
    import_directory(db, path)
    found = answers(db)
    assert ("company", "cy@example.org", 2099) in {
        (*row[:2], row[5].year) for row in found["relations"] if row[5]
    }
    assert {(shown, shown) for shown in formats} <= {row[:2] for row in found["groups"]}


def test_a_cell_without_a_sure_value_is_refused(db, book, path):
    book["Members"]["D3"], book["Members"]["D4"] = "=TODAY()", "#N/A"
    book["Members"]["A5"] = 12345678901234567890
    book.save(path)
    with pytest.raises(ImportRefused) as caught:
        import_directory(db, path)
    causes = ("no saved result", "#N/A", "15 digits")
    for line, (problem, cause) in enumerate(zip(caught.value.problems, causes, strict=True), 3):
        assert problem[:2] == ('all.xlsx, sheet "Members"', line) and cause in problem.message


@pytest.mark.parametrize(
    "part, change, cause",
    [
        ("xl/styles.xml", lambda _: b" " * (limits.WORKBOOK_PART_BYTES + 1), "unpacks to"),
        ("xl/worksheets/sheet2.xml", lambda xml: xml[:-200], "damaged"),
        ("xl/worksheets/sheet2.xml", lambda xml: b'<!DOCTYPE w [<!ENTITY a "b">]>' + xml, "damag"),
        ("xl/workbook.xml", lambda _: b"", "damaged"),
    ],
)
def test_an_inflated_or_damaged_workbook_is_refused(db, book, path, part, change, cause):
    book.save(path)
    rewrite(path, part, change)
    with pytest.raises(ImportRefused, match=cause):
        import_directory(db, path)


@pytest.mark.parametrize("module", ["openpyxl", "defusedxml"])
def test_a_missing_library_is_named_with_its_extra(db, book, path, monkeypatch, module):
    book.save(path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportRefused, match=rf"{module}.*partygraph\[import\]"):
        import_directory(db, path)
