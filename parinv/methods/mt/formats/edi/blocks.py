"""The syntax of EDI: blocks that begin with `>`, and hold options or numbers."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from parinv.arrays import Floats
from parinv.errors import InputError
from parinv.io.text import Text, parse_number

_HEADING = re.compile(r">\s*([=\w.]+)(.*)")
_KEY = re.compile(r'(?<==)\s*"[^"]*"|\b([A-Za-z]\w*)\s*=')  # a quoted value holds no keys


@dataclass(eq=False)
class Block:
    text: Text
    name: str
    line: int
    heading: str
    body: list[tuple[int, str]] = field(default_factory=list)

    @cached_property
    def _options(self) -> dict[str, tuple[int, str]]:
        """A value runs to the next key, since it may hold blanks."""
        found = {}
        for number, line in [(self.line, self.heading.partition("//")[0]), *self.body]:
            keys = [key for key in _KEY.finditer(line) if key[1]] if "=" in line else []
            for key, end in zip(keys, [*(k.start() for k in keys[1:]), None], strict=False):
                value = line[key.end() : end].strip()
                value = value[1:].partition('"')[0] if value[:1] == '"' else value.partition("!")[0]
                found[key[1].upper()] = number, value.strip(" \t,;")
        return found

    def option(self, key: str) -> str:
        """Empty if it is not given."""
        return self._options.get(key, (0, ""))[1]

    def line_of(self, key: str) -> int:
        return self._options.get(key, (self.line, ""))[0]

    def number(self, key: str, default: float = np.nan) -> float:
        words = self.option(key).replace(",", ".").split()
        if not words or words[0].upper() == "NONE":
            return default
        return self.text.number(self.line_of(key), words[0])

    def identifier(self, key: str) -> float | str:
        return identifier(self.option(key))

    def numbers(self, expected: int | None = None) -> Floats:
        words = self.text.words(" ".join(line for _, line in self.body))
        try:
            values = self.text.numbers([self.line], [words])[0]
        except InputError:
            for number, line in self.body:  # to name the very line
                for word in self.text.words(line):
                    self.text.number(number, word)
            raise
        announced = re.search(r"//\s*(\d{1,12})", self.heading)
        for count in (announced and int(announced[1]), expected):
            if count is not None and count != len(values):
                cause = f"{self.name} should hold {count} values, but has {len(values)}"
                raise self.text.error(self.line, cause)
        return values


def identifier(word: str) -> float | str:
    """Of a channel: 05371.0537 and 5371.0537 are one."""
    word = "".join(word.split()[:1])
    number = parse_number(word)
    return word if number is None else number


def by_head(text: Text) -> list[list[Block]]:
    """The blocks from each HEAD on, since files may have been joined."""
    files: list[list[Block]] = []
    for number, line in enumerate(text.lines, 1):
        line = line.strip()
        if not line or line.lstrip("> \t")[:1] == "!":
            continue
        if match := line[0] == ">" and _HEADING.match(line):
            name = match[1].upper()
            if name == "HEAD":
                files.append([])
            if files:
                files[-1].append(Block(text, name, number, match[2]))
        elif files:
            files[-1][-1].body.append((number, line))
    return files
