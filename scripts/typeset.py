"""A hook of MkDocs that turns the manual's LaTeX into MathML, which browsers set by themselves.
An equation that it cannot read fails the build."""

import html
import logging
import re

from latex2mathml.converter import convert

log = logging.getLogger("mkdocs.typeset")
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>([.,;:)]*)', re.S)
# Browsers would space bars and slashes like a plus sign, stretch a bar that opens a line, and
# set a function's name against its argument.
MENDS = {
    r"<mo>(?=&#x0(007C|2016|2225);)": '<mo stretchy="false">',
    r"<mo(?=[^>]*>&#x0(007C|2016|2225|002F);)": '<mo lspace="0" rspace="0"',
    r"<mi>(ln|log|exp|sin|cos|tanh?)</mi>": r'<mo lspace="0.1em" rspace="0.15em">\1</mo>',
}


def on_page_content(content: str, page, **_) -> str:
    def typeset(found: re.Match[str]) -> str:
        tag, latex = found[1], html.unescape(found[2]).strip()
        known = re.sub(r"\\arg\b", r"\\operatorname{arg}", latex)
        math = convert(known, display="block" if tag == "div" else "inline")
        if unknown := re.search(r"\\[A-Za-z]+|>&<", math):
            log.warning("%s: cannot typeset %s in %s", page.file.src_uri, unknown[0], latex)
        for pattern, mended in MENDS.items():
            math = re.sub(pattern, mended, math)
        return f'<{tag} class="equation">{math}{found[3]}</{tag}>'

    content = EQUATION.sub(typeset, content)
    prose = re.sub(r"<code.*?</code>", "", content, flags=re.S)
    if left := re.search(r".{0,40}\$.{0,40}", prose):
        log.warning("%s: an equation was not recognised: %s", page.file.src_uri, left[0])
    return content
