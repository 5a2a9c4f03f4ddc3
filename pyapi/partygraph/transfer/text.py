"""Text in a cell: tidied on the way in, and guarded on the way out so that it comes back whole."""

import json
import re
import unicodedata
from contextlib import suppress

_EDGES = re.compile(r"\A[\s\u200b\u200e\u200f\u2060\ufeff]+")
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f]")

# A long number, after a spreadsheet has dropped its last digits.
ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d\Z")
# What a spreadsheet runs, with the full-width forms that some input methods accept for it.
_FORMULA = tuple("=+-@\uff1d\uff0b\uff0d\uff20")
# Where the list separator is another, a spreadsheet starts a new cell at these.
_SPLIT_FORMULA = re.compile(rf"[;\t][\s\"]*[{re.escape(''.join(_FORMULA))}]")


def tidy(cell: str) -> str:
    """Without surrounding spaces, and in one Unicode form."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", _EDGES.sub("", _EDGES.sub("", cell)[::-1])[::-1])


def has_control(cell: str) -> bool:
    return not cell.isprintable() and _CONTROL.search(cell) is not None


def unguard(cell: str) -> str:
    """The text that `guard` made this tidy cell from."""
    if not cell.startswith("'"):
        return cell
    rest = cell[1:]
    if rest.startswith('"'):
        with suppress(ValueError):
            return str(json.loads(rest))
    return rest if rest.startswith(_FORMULA) or ROUNDED.match(rest) else cell


def guard(text: str) -> str:
    """The text as a cell that no spreadsheet runs, and that `tidy` and `unguard` give back."""
    if tidy(text) != text or has_control(text) or _SPLIT_FORMULA.search(text):
        return _as_json(text)
    if text.startswith(_FORMULA) or ROUNDED.match(text):
        return "'" + text
    return text if unguard(text) == text else _as_json(text)


def _as_json(text: str) -> str:
    return "'" + json.dumps(text).replace(";", r"\u003b").replace("\x7f", r"\u007f")


def header_word(text: str) -> str:
    """The `word` of a header, without a remark such as "[Required]" or "[mail] Required"."""
    return word(re.sub(r"(?<=\S) *\[[^\]]*\]( Required)?\s*\Z", "", text))


def word(text: str) -> str:
    """The form in which headers, file names and choices are compared."""
    return "".join(c for c in unicodedata.normalize("NFKC", text).casefold() if c.isalnum())
