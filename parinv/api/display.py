"""How Jupyter shows a survey or a result."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

_LEFT = ' style="text-align: left"'
_ROWS_SHOWN = 8


def card(title: str, facts: Mapping[str, str], warnings: Sequence[str], table: Any = None) -> str:
    """HTML in which all texts are escaped. Empty facts are left out; `table` is a DataFrame."""
    rows = [*facts.items(), *(("Warning", warning) for warning in warnings)]
    cells = "".join(
        f"<tr><th{_LEFT}>{escape(name)}</th><td{_LEFT}>{escape(text)}</td></tr>"
        for name, text in rows
        if text
    )
    below = "" if table is None else table.to_html(max_rows=_ROWS_SHOWN, border=0, escape=True)
    # These classes keep MathJax from taking what stands between two dollar signs for a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{escape(title)}</strong></p><table>{cells}</table>{below}</div>"
    )
