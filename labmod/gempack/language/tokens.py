"""Cutting TABLO into statements of tokens, and reading along one."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

from labmod.errors import LabmodError
from labmod.gempack.faults import MOST_TEXT, Fault

CLOSING = {"(": ")", "[": "]", "{": "}"}

_TOKEN = re.compile(
    r"""[\s\x1a\ufeff]*+(?:
      (?P<number>(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?)(?![\w@]))
    | (?P<word>\$?[\w@]+)
    | (?P<sign><>|<=|>=|[-+*/^=<>(){}\[\],:&\\;])
    | (?P<strong>!\[\[!)
    | (?P<comment>![^!]*+!)
    | (?P<label>\#[^#]*+\#)
    | (?P<text>"[^"\n]*+")
    | (?P<stray>.)
    | \Z)""",
    re.VERBOSE | re.DOTALL,
)
_STRONG = re.compile(r"!\[\[!|!\]\]!")
_UNCLOSED = {"!": "a comment", "#": "a label", '"': "a quoted name"}
_LONGEST_LABEL = 1000


class Token(NamedTuple):
    kind: str  # number, word, sign, text or end
    text: str
    key: str  # in small letters; empty for quoted text, which is never a keyword
    line: int


def decoded(contents: bytes, name: str) -> str:
    if len(contents) > MOST_TEXT:
        raise LabmodError(f"{name} holds {len(contents) / 1e6:,.0f} MB, past the limit of 10 MB.")
    if contents.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = contents.decode("utf-16", errors="replace")
    elif len(contents) > 3 and (not any(contents[1:4:2]) or not any(contents[0:4:2])):
        text = contents.decode("utf-16-le" if contents[0] else "utf-16-be", errors="replace")
    else:
        try:
            text = contents.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = contents.decode("cp1252", errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text.rstrip("\0"):
        line = text.count("\n", 0, text.index("\0")) + 1
        raise LabmodError(f"{name}, line {line}: this is not a text file.")
    return text.rstrip("\0")


def statements(text: str, line: int = 1) -> Iterator["Cursor"]:
    tokens: list[Token] = []
    label, position, counted_to = "", 0, 0
    while (found := _TOKEN.match(text, position)) and (kind := found.lastgroup):
        start, position = found.span(kind)
        line += text.count("\n", counted_to, start)
        counted_to, word = start, found[kind]
        if word == ";":
            if tokens:
                yield Cursor([*tokens, Token("end", ";", ";", line)], label)
            tokens, label = [], ""
        elif kind in ("word", "sign", "number"):
            tokens.append(Token(kind, word, word.lower(), line))
        elif kind == "text":
            tokens.append(Token(kind, word[1:-1].strip(), "", line))
        elif kind == "label":
            # Two labels that each lack a # would swallow the statements between them.
            if len(word) > _LONGEST_LABEL or re.search(r";\s*\n.*\(\s*all\s*,", word, re.I | re.S):
                raise Fault("a label opens here with # and seems never to close.", line)
            label = label or " ".join(word[1:-1].split())
        elif kind == "strong":
            position = _after_strong_comment(text, position, line)
        elif kind == "stray":
            if word in _UNCLOSED:
                raise Fault(f"{_UNCLOSED[word]} opens here with {word} and never closes.", line)
            raise Fault(f"the character {word!r} has no meaning in TABLO.", line)
    if tokens:
        raise Fault("the statement that starts here has no closing semicolon.", tokens[0].line)


def _after_strong_comment(text: str, position: int, line: int) -> int:
    depth = 1
    for mark in _STRONG.finditer(text, position):
        depth += 1 if mark[0] == "![[!" else -1
        if not depth:
            return mark.end()
    raise Fault("a comment opens here with ![[! and never closes.", line)


class Cursor:
    """A place in one statement."""

    def __init__(self, tokens: list[Token], label: str) -> None:
        self.tokens, self.label, self.position = tokens, label, 0
        self.depth = 0
        self.doubts: list[str] = []

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def next(self) -> Token:
        token = self.tokens[self.position]
        self.position += token.kind != "end"
        return token

    def take(self, *keys: str) -> str:
        """Pass the next token if it is one of these, and say which."""
        key = self.tokens[self.position].key
        if key not in keys:
            return ""
        self.next()
        return key

    def expect(self, *keys: str) -> str:
        if not (key := self.take(*keys)):
            raise self.wanted(" or ".join(map(repr, keys)))
        return key

    def phrase(self, words: str) -> None:
        for word in words.split():
            self.expect(word)

    def name(self, what: str) -> str:
        if self.peek().kind != "word" or not self.peek().text[0].isalpha():
            raise self.wanted(what)
        return self.next().text

    def quoted(self, what: str) -> str:
        if self.peek().kind != "text":
            raise self.wanted(f"{what} in double quotes")
        return self.next().text

    def opening(self) -> str:
        """Pass an opening bracket, and give the one that must close it."""
        if self.peek().key not in CLOSING:
            raise self.wanted("an opening bracket")
        return CLOSING[self.next().key]

    def finish(self) -> None:
        if self.peek().kind != "end":
            raise self.wanted("a semicolon")

    def wanted(self, what: str) -> Fault:
        token = self.peek()
        return Fault(f"expected {what}, but found {token.text[:40]!r}.", token.line)
