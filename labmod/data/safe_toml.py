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
_TOO_DEEP = f"it is nested more than {MOST_LEVELS} levels deep"
_TOO_LARGE = "it has a number with too many digits"


def loads(text: str) -> dict[str, Any]:
    """Raises ValueError, with a reason that completes "this is not valid TOML:"."""
    bare = _TEXT_OR_COMMENT.sub("x", text)
    if re.search(f"(?:{_PART}){{{MOST_LEVELS}}}", bare):
        raise PastLimit(_TOO_DEEP)
    if next(islice(re.finditer(_PART * 2, bare), MOST_LONG_KEYS, None), None):
        raise PastLimit(f"it has more than {MOST_LONG_KEYS:,} keys of three or more parts")
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except RecursionError:
        raise PastLimit(_TOO_DEEP) from None
    except ValueError:
        raise PastLimit(_TOO_LARGE) from None
    _check(table, 0)
    return table


class PastLimit(ValueError):
    pass


def _check(item: Any, level: int) -> None:
    if isinstance(item, dict | list):
        if level > MOST_LEVELS:
            raise PastLimit(_TOO_DEEP)
        for each in item.values() if isinstance(item, dict) else item:
            _check(each, level + 1)
    elif isinstance(item, int) and abs(item) > sys.float_info.max:
        raise PastLimit(_TOO_LARGE)
