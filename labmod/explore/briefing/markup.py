"""HTML in which users' text can only ever be text."""

import html
from collections.abc import Iterable, Sequence


class Html(str):
    """Markup that is ready. Any other text is escaped on its way in."""


def joined(*parts: str) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(part) for part in parts))


def tag(name: str, *parts: str, style: str = "") -> Html:
    return Html(f"<{name}{f' class={style}' if style else ''}>{joined(*parts)}</{name}>")


def name(text: str) -> Html:
    """Isolated, so that an Arabic label does not reverse the numbers beside it."""
    return tag("bdi", text)


def bold(text: str) -> Html:
    return tag("b", name(text))


def series(items: Sequence[str], between: str = ", ") -> Html:
    """Such as "a, b and c"."""
    gaps = [*[between] * (len(items) - 2), " and " if between == ", " else between, ""][-len(items) :]
    return joined(*(part for pair in zip(items, gaps, strict=False) for part in pair))


def bullets(items: Iterable[str]) -> Html:
    return tag("ul", *(tag("li", item) for item in items))


def table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = [tag("tr", tag("th", row[0]), *(tag("td", cell) for cell in row[1:])) for row in rows]
    whole = tag("table", tag("caption", caption), head, tag("tbody", *body))
    return tag("div", whole, style="long" if len(body) > 12 else "table")


def section(heading: str, *parts: str) -> Html:
    """Nothing, if it has nothing to say."""
    return tag("section", tag("h2", heading), *parts) if any(parts) else Html()
