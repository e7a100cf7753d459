"""A hook of MkDocs that turns the manual's LaTeX into MathML, which browsers set by themselves.
An equation that it cannot read fails the build."""

import html
import logging
import re

from latex2mathml.converter import convert

log = logging.getLogger("mkdocs.typeset")
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


def on_page_content(content: str, page, **_) -> str:
    def typeset(found: re.Match[str]) -> str:
        tag, latex = found[1], html.unescape(found[2]).strip()
        math = convert(latex, display="block" if tag == "div" else "inline")
        if unknown := re.search(r"\\[A-Za-z]+|>&<", math):
            log.warning("%s: cannot typeset %s in %s", page.file.src_uri, unknown[0], latex)
        return f'<{tag} class="equation">{math}</{tag}>'

    content = EQUATION.sub(typeset, content)
    prose = re.sub(r"<code.*?</code>", "", content, flags=re.S)
    if left := re.search(r".{0,40}\$.{0,40}", prose):
        log.warning("%s: an equation was not recognised: %s", page.file.src_uri, left[0])
    return content
