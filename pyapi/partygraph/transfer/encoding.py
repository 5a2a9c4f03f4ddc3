"""Opening a text file whatever its encoding, or saying why that cannot be told."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path

from partygraph.transfer import limits
from partygraph.transfer.report import Unreadable, quoted

_CHUNK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What spreadsheets save as "CSV" on Windows, as "CSV (Macintosh)" and as "CSV (MS-DOS)".
_CODE_PAGES = (
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874)),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850", "iso8859_2"),
)
_FOREIGN_WORD = re.compile(rb"(?<![@-~\x80-\xff])[@-~]{0,60}[\x80-\xff][@-~\x80-\xff]{0,60}")
_PUNCTUATION = "\u00a0\u2013\u2014\u2018\u2019\u201c\u201d\u201e\u2026\u20ac\u00a3\u00ab\u00bb"


def check_size(path: Path) -> int:
    size = path.stat().st_size
    if size > limits.FILE_BYTES:
        raise Unreadable(
            f"the file has {size:,} bytes, and the limit is {limits.FILE_BYTES:,}. Split it."
        )
    return size


def detect(path: Path, given: str | None) -> tuple[str, bool]:
    """The file's encoding, and whether it was inferred from the look of the words."""
    check_size(path)
    with path.open("rb") as file:
        head = file.read(4096)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise Unreadable("this is not a text file. Save it as CSV, LDIF or an xlsx workbook.")
    if sum(chunk.count(b"\n") or chunk.count(b"\r") for chunk in _chunks(path)) > limits.FILE_LINES:
        raise Unreadable(f"the file has more than {limits.FILE_LINES:,} lines. Split it.")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, False
    if head.count(0) > len(head) // 8 and not given:
        return "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le", False
    # Text in a code page is next to never valid UTF-8, so --encoding can serve a mixed folder.
    if 0 not in head and _first_bad_line(path, "utf-8") is None:
        return "utf-8", False
    return (given, False) if given else (_code_page(path), True)


def lines(path: Path, encoding: str, advance: Callable[[int], object] | None) -> Iterator[str]:
    """The lines of the file, each but perhaps the last ending in a line feed."""
    done = 0
    with path.open("rb") as raw, io.TextIOWrapper(raw, encoding) as file:
        try:
            read = partial(file.readline, limits.LINE_CHARACTERS + 1)
            for number, line in enumerate(iter(read, ""), 1):
                if len(line) > limits.LINE_CHARACTERS:
                    raise Unreadable(
                        f"the line has more than {limits.LINE_CHARACTERS:,} characters", number
                    )
                if advance and number % 4096 == 0:
                    advance(raw.tell() - done)
                    done = raw.tell()
                yield line
        except UnicodeError:
            raise Unreadable(
                f"the text is not valid {encoding.removesuffix('-sig')}. "
                "Save the file as UTF-8, or name its encoding with --encoding.",
                _first_bad_line(path, encoding),
            ) from None
        if advance:
            advance(raw.tell() - done)


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, _CHUNK), b"")


def _first_bad_line(path: Path, encoding: str) -> int | None:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for chunk in _chunks(path):
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    except UnicodeError:
        return line
    return None


def _code_page(path: Path) -> str:
    """The code page under which the words look like words, if it is the only such reading."""
    found: dict[bytes, None] = {}
    for chunk in _chunks(path):
        # Whole lines only, so that no character is cut in two.
        if len(chunk) == _CHUNK:
            chunk = chunk.partition(b"\n")[2].rpartition(b"\n")[0]
        if not chunk.isascii() and len(found) < 5000:
            found.update(dict.fromkeys(_FOREIGN_WORD.findall(chunk)))
    sample = b" ".join(found)
    readings: dict[str, str] = {}
    for page in _CODE_PAGES:
        try:
            text = sample.decode(page)
        except UnicodeError:
            continue
        if all(map(_wordlike, text.split(" "))):
            readings.setdefault(text, page)
    if len(readings) == 1 and not any(map(_is_utf8, found)):
        return next(iter(readings.values()))
    raise Unreadable(_doubt(sample, readings), _first_bad_line(path, "utf-8"))


def _is_utf8(word: bytes) -> bool:
    return len(word) > 4 and "\ufffd" not in word.decode(errors="replace")


def _wordlike(text: str) -> bool:
    """False for what a wrong code page makes: symbols, mixed scripts, capitals inside a word."""
    if any(not (c.isascii() or c in _PUNCTUATION or _is_letter(c)) for c in text):
        return False
    for one, two in pairwise(text):
        if one.isascii() and two.isascii():
            continue
        if _is_letter(one) and _is_letter(two):
            if _script(one) != _script(two) or (one.islower() and two.isupper()):
                return False
        elif two.isalpha() and one in "\u2026\u20ac\u00a3\u00bb\u201d":
            return False
    letters = [c for c in text if c.isalpha()]
    if len(letters) < 4 or _script(letters[0]) != "LATIN":
        return True
    return any(c.isascii() for c in letters)


def _is_letter(character: str) -> bool:
    return unicodedata.category(character) in ("Lu", "Ll", "Lo", "Lm", "Mn")


def _script(letter: str) -> str:
    script = re.split("[ -]", unicodedata.name(letter, ""))[0]
    return "CJK" if script in ("HIRAGANA", "KATAKANA", "IDEOGRAPHIC") else script


def _doubt(sample: bytes, readings: dict[str, str]) -> str:
    import chardet

    pages = list(readings.values()) or list(_CODE_PAGES)
    ranked = [
        codecs.lookup(guess["encoding"]).name
        for guess in chardet.detect_all(sample, ignore_threshold=True, include_encodings=pages)
        if guess["encoding"]
    ]
    # The commonest by far, so it is offered first whenever it is possible.
    order = ["cp1252", *ranked, *(codecs.lookup(page).name for page in pages)]
    pages = sorted(pages, key=lambda page: order.index(codecs.lookup(page).name))[:3]

    def variety(word: bytes) -> int:
        return len({word.decode(page, "replace") for page in pages})

    word = max(sample.split(b" "), key=variety)
    choices = ", ".join(
        f"--encoding {page} reads {quoted(word.decode(page, 'replace'))}" for page in pages
    )
    return f"the file is not UTF-8, and its encoding is in doubt: {choices}. Pass the right one."
