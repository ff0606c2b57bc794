"""An STI file holds the answers once typed to TABLO, one a line. Only its condensation matters here."""

from collections.abc import Iterator

from labmod.gempack.faults import Place
from labmod.gempack.language.syntax import Statement


def condensation(text: str, file: str) -> Iterator[Statement]:
    """As the Omit and Substitute statements that a TAB file could have held."""
    answers = (
        (Place(file, number), line.partition("!")[0].strip(" \t\x1a"))
        for number, line in enumerate(text.split("\n"), 1)
        if not line.startswith("!")
    )
    for _, answer in answers:
        if answer.lower() == "c":
            break
    for _, answer in answers:
        if answer.lower() == "e":
            return
        if answer.lower() == "o":
            for place, names in answers:
                if not names:
                    break
                yield Statement("omit", place, {}, names=tuple(names.split()))
        elif answer.lower() in ("s", "b"):
            for place, name in answers:
                yield Statement("substitute", place, {}, name=name)
                next(answers, None)
                break
        elif answer.lower() == "a":  # absorbing a variable changes no number
            next(answers, None)
