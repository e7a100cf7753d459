"""Geo-EAS tables: a title, the number of columns, their names a line each, and the rows."""

from parinv.io.rows import Rows
from parinv.io.table import Table, name_and_unit
from parinv.io.text import Text, are_numbers


def find(text: Text) -> Table | None:
    rows = Rows(text)
    first = [rows.take("") for _ in range(60) if rows.next]
    for start, row in enumerate(first[:4]):
        if (
            row.words[0].isdigit()
            and 3 <= (count := int(row.words[0][:9])) < len(first) - start - 1
        ):
            *named, body = first[start + 1 : start + count + 2]
            if are_numbers(body.words) and not any(are_numbers(name.words[:1]) for name in named):
                pairs = [name_and_unit(text.lines[name.line - 1].strip(' \t,;"')) for name in named]
                names, units = map(list, zip(*pairs, strict=True))
                separator = ";" if ";" in text.lines[body.line - 1] else None
                return Table(text, named[-1].line, separator, names, units)
    return None
