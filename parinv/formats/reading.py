"""Choosing readers by what the files hold."""

from typing import Any

import numpy as np

from parinv.formats import points
from parinv.formats.dc import reading as dc
from parinv.formats.earthquakes import reading as earthquakes
from parinv.formats.settings import DataSettings
from parinv.formats.text import Text, shortened
from parinv.formats.traveltime import picks

# Each has `claims(text, settings)`, `read(texts, settings)` and `FORMATS`. The exacting go first.
_METHODS = (earthquakes, picks, dc)


def read_survey(settings: DataSettings) -> Any:
    """The survey in `settings.files`, of whichever method claims one of them."""
    texts = [Text.read(path) for path in settings.files]
    for method in _METHODS:
        if any(method.claims(text, settings) for text in texts):
            # Absurd numbers may overflow here; what is not finite is dealt with later.
            with np.errstate(all="ignore"):
                return method.read(texts, settings)
    text = texts[0]
    if points.recognise(text):
        raise text.error(None, "it looks like a table of points; give the readings' file too")
    number, line = next((n, line) for n, line in enumerate(text.lines, 1) if line.strip())
    known = "; ".join(method.FORMATS for method in _METHODS)
    raise text.error(number, f"no known format begins '{shortened(line)}'. parinv reads {known}")
