"""What the label of an account says about its role."""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from labmod.models.standard.roles import family, ifpri_role, words

_UNSPACED = "\u1100-\u11ff\u3040-\u30ff\u4e00-\u9fff"  # scripts in which a word may start anywhere


@dataclass(frozen=True)
class Hint:
    """The `roles` that a label suggests, the likeliest first. It is `plain` if it says nothing but one."""

    roles: tuple[str, ...] = ()
    plain: str = ""
    taxes: tuple[str, ...] = ()  # the roles that it would have as a tax
    margins: tuple[str, ...] = ()


def hints_of(labels: list[str], long_names: dict[str, str]) -> list[Hint]:
    """A label goes before its long name. Where nearly all labels are IFPRI's codes, the codes go first."""
    codes = [ifpri_role(label) for label in labels]
    are_codes = sum(code is not None for code in codes) > 0.8 * len(codes)
    spelt = {label.casefold() for label in labels}
    hints = []
    for label, code in zip(labels, codes, strict=True):
        own, long = _hint(label), _hint(long_names.get(label, ""))
        # Any word that starts with a or c passes for a code, so those are no more than hints.
        is_paired = {start + label.casefold()[1:] for start in "ac"} <= spelt
        if (are_codes or is_paired) and code in ("activity", "commodity"):
            own = own if own.plain else Hint((code, *own.roles), "", own.taxes)
        elif are_codes and code:
            own = Hint((code,), code, (code,), (code,))
        hints.append(
            Hint(
                own.roles + long.roles,
                own.plain or long.plain,
                own.taxes or long.taxes,
                own.margins or long.margins,
            )
        )
    return hints


def _hint(label: str) -> Hint:
    text = words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label))
    found = {
        part: tuple(role for role, each in patterns.items() if each.search(text))
        for part, patterns in _patterns().items()
    }
    roles = found["roles"]

    def is_all(role: str) -> bool:
        rest = _patterns()["roles"][role].sub(" ", text)
        for base in found["taxes"] if role == "tax" else ():
            rest = _patterns()["taxes"][base].sub(" ", rest)
        return not _patterns()["plain"]["words"].sub("", rest).strip()

    # One or two letters could stand for anything.
    is_word = bool(re.search(rf"[^\W\d]{{3}}|[{_UNSPACED}]", text))
    telling = [role for role in roles if family(role) not in ("activity", "commodity")]
    named_as_goods = len(telling) < len(roles) and "tax" not in roles
    plain = next((role for role in telling if is_all(role)), "") if is_word and not named_as_goods else ""
    return Hint((plain, *roles) if plain else roles, plain, found["taxes"], found["margins"])


@cache
def _patterns() -> dict[str, dict[str, re.Pattern[str]]]:
    def compiled(lines: str) -> re.Pattern[str]:
        letters = unicodedata.normalize("NFKD", "|".join(lines.strip().split("\n")))
        choices = "".join(letter for letter in letters if not unicodedata.combining(letter))
        return re.compile(rf"(?:\b|(?=[{_UNSPACED}]))(?:{choices})[^\s{_UNSPACED}]*")

    parts = tomllib.loads((Path(__file__).parent / "data" / "role_words.toml").read_text("utf-8"))
    return {part: {role: compiled(lines) for role, lines in roles.items()} for part, roles in parts.items()}
