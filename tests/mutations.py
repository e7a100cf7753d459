"""Other ways to save a text, and ways to damage it."""

import re

ENCODINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r").encode("latin-1"),
    "upper case": lambda text: text.upper().encode(),
    "blank rows": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "a title": lambda text: ("Survey of the north field\n" + text).encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
}
_ODD = ["nan", "inf", "-1", "0", "1e308", "1e-300", "99999999999", "", "x", "1,2", "3 4", "0.5"]


def mutated(text, random):
    kind = random.integers(5)
    if kind == 0:
        return text[: random.integers(len(text))].encode()
    if kind == 1:
        lines = text.split("\n")
        line = random.integers(len(lines))
        lines[line : line + 1] = lines[line : line + 1] * random.choice([0, 2])
        return "\n".join(lines).encode()
    if kind == 2:
        raw = bytearray(text.encode())
        raw[random.integers(len(raw))] = random.integers(256)
        return bytes(raw)
    numbers = list(re.finditer(r"[\d.]+", text))
    start, end = numbers[random.integers(len(numbers))].span()
    return (text[:start] + random.choice(_ODD) + text[end:]).encode()
