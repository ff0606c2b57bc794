"""Reading TOML within limits. The standard library's reader takes gigabytes over one very long key."""

import re
import sys
import tomllib
from itertools import islice
from typing import Any

MOST_LEVELS = 32
MOST_LONG_KEYS = 10_000

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|\'\'\'(?:[^\']++|\'(?!\'\'))*+\'{0,5}'
    r'|"(?:[^"\\\n]++|\\.)*+"?|\'[^\'\n]*+\'?|#[^\n]*+',
    re.DOTALL,
)
_PART = r"\.[ \t]*+[\w-]++[ \t]*+"
_PATH = re.compile(r'"[^"]*\\[^"]*\.[A-Za-z][A-Za-z0-9]{1,3}"')
_LONGEST_PATH = 1000
_TOO_DEEP = f"it is nested more than {MOST_LEVELS} levels deep"
_TOO_LARGE = "it has a number with too many digits"


def loads(text: str) -> dict[str, Any]:
    """Raises ValueError, with a reason that completes "this is not valid TOML:"."""
    bare = _TEXT_OR_COMMENT.sub("x", text)
    if re.search(f"(?:{_PART}){{{MOST_LEVELS}}}", bare):
        raise Refusal(_TOO_DEEP)
    if next(islice(re.finditer(_PART * 2, bare), MOST_LONG_KEYS, None), None):
        raise Refusal(f"it has more than {MOST_LONG_KEYS:,} keys of three or more parts")
    if "\\" in text:
        _check_paths(text)
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except RecursionError:
        raise Refusal(_TOO_DEEP) from None
    except ValueError:
        raise Refusal(_TOO_LARGE) from None
    _check(table, 0)
    return table


class Refusal(ValueError):
    pass


def _check_paths(text: str) -> None:
    r"""Between double quotes, "data\new.csv" holds a line break, and "C:\Users\a.csv" is not TOML at all."""
    for found in _TEXT_OR_COMMENT.finditer(text):
        if len(quoted := found[0]) < _LONGEST_PATH and _PATH.fullmatch(quoted) and _is_garbled(quoted):
            line, mended = text.count("\n", 0, found.start()) + 1, re.sub(r"\\", "/", quoted)
            raise Refusal(f"the path in line {line} has a backslash between double quotes. Write {mended}")


def _is_garbled(quoted: str) -> bool:
    try:
        read = tomllib.loads(f"path = {quoted}")["path"]
    except tomllib.TOMLDecodeError:
        return True
    return " " not in read and any(letter < " " for letter in read)  # a sentence may break its line


def _check(item: Any, level: int) -> None:
    if isinstance(item, dict | list):
        if level > MOST_LEVELS:
            raise Refusal(_TOO_DEEP)
        for each in item.values() if isinstance(item, dict) else item:
            _check(each, level + 1)
    elif isinstance(item, int) and abs(item) > sys.float_info.max:
        raise Refusal(_TOO_LARGE)
