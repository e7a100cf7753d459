"""Which IP values are inverted, and with what errors."""

from collections.abc import Mapping

import numpy as np

from parinv.arrays import Bools, Floats, Ints
from parinv.errors import InputError
from parinv.frozen import frozen
from parinv.io.faults import Tally, usable_rows
from parinv.methods.dc import repeats
from parinv.methods.dc.ip import decays
from parinv.methods.dc.ip.noise import is_noise
from parinv.methods.dc.ip.uncertainty import choose_errors, typical
from parinv.methods.dc.ip.units import LARGEST, Converted, Unusable, sign_is_clear
from parinv.methods.dc.quality import MERGED
from parinv.methods.dc.settings import IPSettings

FEWEST = 6  # readings
NOT_DECAYING = "curve does not decay"
_WITH_RESISTANCE = "with a resistance that is dropped"


@frozen
class Resistances:
    """The resistivity data, to which the IP belongs.

    datum: for each reading of the file, the datum that it went into; or -1.
    sizes: of each datum, in ohm. places: (data, 4, d) of its electrodes; NaN if remote.
    """

    datum: Ints
    sizes: Floats
    places: Floats


@frozen
class Channel:
    """One set of IP data, for some `rows` of the resistivity data.

    source: what the values are, and errors_from: where their errors come from, in words.
    in_file: the value of each reading of the file. dropped: the count of those, by reason.
    """

    rows: Ints
    values: Floats
    errors: Floats
    errors_guessed: bool
    source: str
    errors_from: str
    in_file: Floats
    dropped: Tally


def main_values(found: Converted, settings: IPSettings) -> tuple[Floats, Floats | None, str]:
    """The total, or one frequency; the file's errors of it; and words on which it is."""
    several, in_time = bool(found.numbers), found.quantity == "chargeability"
    if several and not in_time and found.header.frequencies:
        hertz = np.array(found.header.frequencies)[np.array(found.numbers) - 1]
        nearest = int(np.abs(np.log(hertz / (settings.frequency or 1))).argmin())
        return found.windows[:, nearest], None, f"at {hertz[nearest]:g} Hz (ip.frequency)"
    if found.total is not None and not (settings.span and several and in_time):
        return found.total, found.errors, "the file's total" * several
    if not in_time:
        return found.windows[:, 0], None, "the first of its columns"
    values, source = decays.mean_over(found, settings.span)
    return values, None, source


def main_channel(found: Converted, of: Resistances, settings: IPSettings, tested: bool) -> Channel:
    """Unless `tested` is false, noise is refused."""
    values, errors, source = main_values(found, settings)
    least = _roughness(found) / max(len(found.numbers), 1) ** 0.5
    channel = _channel(found, values, errors, least, source, of, settings)
    if tested and is_noise(channel.values, of.sizes[channel.rows], of.places[channel.rows]):
        low, high = np.percentile(channel.values, [10, 90])
        unit = "" if found.question else f" {found.unit}"
        raise Unusable(
            f"it is noise: most values lie between {low:.3g} and {high:.3g}{unit}, and "
            "neighbouring readings are no more alike than others",
            asks=False,
        )
    if found.question:
        raise Unusable(found.question)
    if found.quantity == "phase" and settings.sign == "auto" and not sign_is_clear(channel.values):
        raise Unusable("its phases have either sign about as often; set ip.sign")
    return channel


def window_channel(
    found: Converted, column: int, main: Channel, of: Resistances, settings: IPSettings
) -> Channel:
    """The file's errors are those of its total, and are scaled to the window."""
    values = found.windows[:, column]
    sizes = [typical(v[np.isfinite(v)]) for v in (values, main.in_file)]
    errors = None if found.errors is None else found.errors * sizes[0] / sizes[1]
    return _channel(found, values, errors, _roughness(found), "", of, settings)


def _roughness(found: Converted) -> Floats:
    in_time = found.quantity == "chargeability"
    return decays.roughness(found.windows) if in_time else np.zeros(len(found.windows))


def _channel(
    found: Converted,
    values: Floats,
    errors: Floats | None,
    least: Floats,
    source: str,
    of: Resistances,
    settings: IPSettings,
) -> Channel:
    faults = {
        _WITH_RESISTANCE: of.datum < 0,
        "no value": ~np.isfinite(values),
        "windows timed unlike the rest": found.odd,
        f"larger than any {found.quantity}": np.abs(values) >= LARGEST[found.quantity],
    }
    if found.quantity == "chargeability" and settings.drop_non_decaying:
        faults[NOT_DECAYING] = decays.not_decaying(found.windows)
    keep, dropped = _usable(faults)
    rows, first, group = np.unique(of.datum[keep], True, True)
    if len(rows) < FEWEST:
        reasons = "".join(f", {count} {reason}" for reason, count in dropped.items())
        raise Unusable(f"only {len(rows)} readings have a usable value{reasons}")
    if merged := len(group) - len(rows):
        dropped[MERGED] = merged
        dropped.reasons[np.delete(np.flatnonzero(keep), first)] = MERGED
    mean, scatter = repeats.averaged(values[keep], group)
    given = None if errors is None else repeats.largest(errors[keep], group)
    chosen, words, guessed = choose_errors(
        mean,
        given,
        scatter,
        repeats.largest(least[keep], group),
        of.sizes[rows],
        of.places[rows],
        settings.error,
        found.unit,
    )
    return Channel(rows, mean, chosen, guessed, source, words, values, dropped)


def _usable(faults: Mapping[str, Bools]) -> tuple[Bools, Tally]:
    try:
        return usable_rows(faults)
    except InputError as error:
        raise Unusable(str(error)) from None
