"""CSV and its kin, in whatever encoding and with whatever separator they were saved."""

import codecs
import contextlib
import csv
import io
import locale
import re
import warnings
from collections import Counter
from itertools import islice
from pathlib import Path

from labmod.data.size_limits import check_cells
from labmod.errors import LabmodError, LabmodWarning

CUT_SHORT = "#CUT-SHORT"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1256", "cp1251", "cp1253", "cp1255", "cp874", "gb18030", "cp932", "cp949", "cp1250"]
_LANGUAGES = {"gb18030": "Chinese", "cp950": "traditional Chinese", "cp949": "Korean", "cp932": "Japanese"}
_ALIKE = {"gb18030": "cp949", "cp949": "gb18030", "cp950": "gb18030"}  # one's bytes are text in the other
# Among 2,350 syllables of Hangul, these make up most of any list of accounts.
_COMMON_HANGUL = (
    "가간감개거건경계고공과관광교구국금기내노농도동득로료류리림매무문물민방버법보부비사산상생서석선설세소수스"
    "시식신아안어업에역연영외요용운원유융의이인임입자재저전접정제조주중지차철축출토통투품학해행화회"
)
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", " ")


def decode(path: Path) -> str:
    """The text of a file. A code page is not marked in the file, so taking one gives a warning."""
    raw = path.read_bytes()
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw[:2000].count(0) > len(raw[:2000]) // 8:
        encoding = "utf-16-le" if raw[1:2000:2].count(0) > raw[:2000:2].count(0) else "utf-16-be"
    unreadable = LabmodError(f"{path} is damaged, or is neither text nor a workbook.")
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8") or b"\0" in raw:
            raise unreadable from error
        text = _decode_unmarked(path, raw)
    # Fixed-width exports pad with NULs, but binary files are full of control codes.
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:2000])) > 2:
        raise unreadable
    text = text.replace("\0", "").rstrip("\x1a").lstrip("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode_unmarked(path: Path, raw: bytes) -> str:
    text = raw.decode("utf-8", errors="surrogateescape")
    strays = _STRAY_BYTE.findall(text)
    if len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * len(strays) or raw.startswith(codecs.BOM_UTF8):
        encoding = "UTF-8 with a few bytes of cp1252"
        text = _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)
    else:
        encoding = _code_page(raw)
        text = raw.decode(encoding, errors="replace")
    word = re.search(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}", text)
    rival = ""
    if word and encoding in _ALIKE:
        with contextlib.suppress(UnicodeError):
            other = _ALIKE[encoding]
            rival = f" ({other}, {_LANGUAGES[other]}, would give {word[0].encode(encoding).decode(other)!r})"
    encoding += f", {_LANGUAGES[encoding]}" if encoding in _LANGUAGES else ""
    warnings.warn(
        f"{path} is not valid UTF-8. It was read as {encoding}, which gives {word and word[0]!r}{rival}; "
        "if that is wrong, save it as 'CSV UTF-8'.",
        LabmodWarning,
        stacklevel=2,
    )
    return text


def _code_page(raw: bytes) -> str:
    # A file is most often read where it was saved.
    local = codecs.lookup(locale.getencoding()).name
    if local.startswith(("cp", "gb")) and local != "cp1252":
        with contextlib.suppress(UnicodeDecodeError):
            raw.decode(local)
            return local
    sample = b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][@-\xff]*", raw[:1_000_000])[:2000])
    if east_asian := _by_common_characters(sample):
        return east_asian
    # Accents sit singly among plain letters; other scripts come in runs.
    runs = re.findall(rb"(?:[\x81-\x9f].){3,}|[\x80-\xff]{3,}", sample)
    if 2 * sum(map(len, runs)) <= sum(byte > 127 for byte in sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    # Any alphabet passes for Japanese in half-width letters, which labels hardly ever use.
    as_japanese = sample.decode("cp932", "ignore")
    is_narrow = 4 * len(re.findall("[\uff61-\uff9f]", as_japanese)) > len(as_japanese)
    unlikely = {"cp932": is_narrow, "cp1250": not re.search(rb"[a-z]", sample)}
    for page in ("cp1251", "cp1253"):  # Scripts without capitals come out in a jumble of cases.
        words = re.findall(r"[^\x00-\x7f]{2,}", sample.decode(page, "ignore"))
        jumbled = sum(word not in (word.lower(), word.upper(), word.capitalize()) for word in words)
        unlikely[page] = 2 * jumbled >= len(words)
    pages = [page for page in _CODE_PAGES if not unlikely.get(page)]
    best = from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def _by_common_characters(sample: bytes) -> str | None:
    """Chinese or Korean, if nearly every pair of bytes is in the block of that script's common characters."""
    pairs = set(re.findall(rb"[\x80-\xff].?", sample, re.DOTALL))
    pairs -= {pair for pair in pairs if re.fullmatch(rb"[\xa1-\xa3][\xa1-\xfe]", pair)}  # punctuation

    def share(pattern: bytes) -> float:
        return sum(bool(re.fullmatch(pattern, pair)) for pair in pairs) / len(pairs)

    # Half of a pair ends a word of an odd length, as alphabets have.
    if len(pairs) < 3 or share(rb"[\x80-\xff][@-\xfe]") < 1 or not re.search(rb"[\x80-\xff]{3}", sample):
        return None
    # Hangul lies within the first five eighths of the Chinese block, where Chinese does not stay for long.
    if share(rb"[\xb0-\xc8][\xa1-\xfe]") > 0.95:
        common = sum(pair.decode("cp949", "replace") in _COMMON_HANGUL for pair in pairs)
        return "cp949" if len(pairs) > 8 or 2 * common >= len(pairs) else "gb18030"
    if share(rb"[\xb0-\xd7][\xa1-\xfe]") > 0.9:
        return "gb18030"
    return "cp950" if share(rb"[\xa4-\xc6][@-~\xa1-\xfe]") > 0.95 else None


def read_rows(path: Path) -> tuple[list[list[str]], str]:
    """The rows of a text file, and its separator."""
    text = decode(path)
    if re.match(r"\s*<(?:\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise LabmodError(f"{path} is a web page or XML. Open it in a spreadsheet and save it as .xlsx.")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() :]
    if "#" in text or "```" in text:
        text = re.sub(r"(?m)^(?:#+(?: .*)?|```\w*)$", "", text)
    separator = declared[1] if declared else _separator(text)
    if separator == " ":
        text = re.sub(r"(?m) +$", "", text)
    # Counting separators refuses an oversized file before any cell is made.
    lines = text.count("\n") + 1
    check_cells(str(path), lines, text.count(separator) // lines if separator != " " else 1)
    # The last line is ours: it stands alone unless an open quotation has swallowed it.
    reader = _reader(text + "\nend", separator)
    try:
        *rows, last = reader
    except csv.Error as error:
        raise LabmodError(f"{path}, line {reader.line_num}: a quotation mark is never closed.") from error
    if last != ["end"]:
        raise LabmodError(f"{path}, row {len(rows) + 1}: a quotation mark is never closed.")
    rows = rows[:-1] if rows and not rows[-1] else rows
    if '"' in text:
        _check_quotes(path, rows, separator)
    if "'" in text or '="' in text:
        rows = [[_unguarded(cell) for cell in row] for row in rows]
    _restore_corner(rows)
    if not text.endswith("\n"):
        _mark_cut(rows)
    return rows, separator


def _reader(text: str, separator: str) -> "csv.Reader":  # type: ignore[name-defined]
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _separator(text: str) -> str:
    """The separator that splits the most lines alike. Commas also sit in numbers, so they lose a tie."""
    sample = "\n".join(islice((line for line in io.StringIO(text) if line.strip()), 60))[:1_000_000]

    def score(separator: str) -> float:
        try:
            widths = [len(row) for row in _reader(sample, separator) if row]
        except csv.Error:
            return 0
        split = Counter(width for width in widths if width > 1)
        return (split.total() + max(split.values(), default=0)) / max(len(widths), 1)

    scores = {separator: score(separator) for separator in "\t;|,"}
    scores[","] *= 0.8
    best = max(scores, key=lambda separator: scores[separator])
    if (
        scores[best] < 0.5
        and score(" ") > 1.5
        and len(re.findall(r" -?[0-9]", sample)) > sample.count("\n") / 3
    ):
        return " "
    return best if scores[best] else ","


def _check_quotes(path: Path, rows: list[list[str]], separator: str) -> None:
    """An unclosed quotation mark swallows the lines after it into one cell."""
    width = max(map(len, rows))
    for number, row in enumerate(rows, 1):
        for cell in row:
            if "\n" in cell and len(row) < width and cell.partition("\n")[2].count(separator) >= width - 1:
                raise LabmodError(f"{path}, row {number}: a quotation mark is never closed.")


def _restore_corner(rows: list[list[str]]) -> None:
    """R, and text aligned with spaces, leave the empty corner out of the header."""
    filled = [row for row in rows if len(row) > 1]
    if len(filled) < 3:
        return
    header, body = filled[0], filled[1:]
    one_short = all(len(row) == len(header) + 1 for row in body) and any(row[-1] for row in body)
    if one_short and header[0] and header[0] == body[0][0]:
        header.insert(0, "")


def _mark_cut(rows: list[list[str]]) -> None:
    """A download that broke off in its last row must not pass for one that ends in zeros."""
    *full, last = rows[-4:] or [[]]
    if len(full) < 3 or len(last) < 2 or len({len(row) for row in full}) > 1:
        return
    if all(re.fullmatch(r"[-(]?[0-9.,]*\)?", row[-1]) for row in rows[-4:]) and any(row[-1] for row in full):
        last += [CUT_SHORT] * (len(full[0]) - len(last))


def guarded(text: str) -> str:
    """Text for a CSV cell that a spreadsheet will not run as a formula."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def _unguarded(cell: str) -> str:
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell
