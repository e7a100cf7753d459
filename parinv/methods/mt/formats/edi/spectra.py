"""Impedances and tippers from the cross-spectra of an EDI section."""

import numpy as np

from parinv.arrays import Floats
from parinv.methods.mt.formats.edi.blocks import Block, identifier


def transfer_functions(
    section: Block, spectra: list[Block], defined: list[Block]
) -> tuple[Floats, Floats]:
    """Ex, Ey and Hz by Hx and Hy, as (frequencies, 3, 2) in the file's units; and their complex
    variances. They are S[O, R] / S[H, R], with H as its own reference R if there is no other."""
    listing = " ".join(line for _, line in section.body).partition("//")[2].split()[1:]
    types = {block.identifier("ID"): block.option("CHTYPE").upper() for block in defined[::-1]}
    kinds = [types.get(identifier(word), "") for word in listing]
    if not {"HX", "HY", "EX", "EY"} <= set(kinds):
        cause = "the spectra's channels must include HX, HY, EX and EY"
        raise section.text.error(section.line, cause)
    h = [kinds.index("HX"), kinds.index("HY")]
    outputs = [kinds.index(kind) for kind in ("EX", "EY", "HZ") if kind in kinds]
    others = [n for n, kind in enumerate(kinds) if n not in (*h, *outputs) and kind != "HZ"]
    r = others[:2] if len(others) > 1 else h
    values = np.full((len(spectra), 3, 2), np.nan, complex)
    variances = np.full(values.shape, np.nan)
    for row, block in enumerate(spectra):
        stored = block.numbers(len(kinds) ** 2).reshape(len(kinds), -1)
        stored = np.where(np.abs(stored) < 1e30, stored, np.nan)
        upper = np.tril(stored, -1).T - 1j * np.triu(stored, 1)
        power = np.diag(np.diag(stored)) + upper + upper.conj().T
        cross = power[np.ix_(h, r)]
        if not abs(np.linalg.det(cross)) > 0:
            continue
        inverse = np.linalg.inv(cross)
        # The power that is left unexplained, times how weakly the reference sees H.
        weakness = np.diag(inverse.conj().T @ power[np.ix_(r, r)] @ inverse).real
        for n, output in enumerate(outputs):
            values[row, n] = power[output, r] @ inverse
            left, own = np.r_[1, -values[row, n]], [output, *h]
            noise = (left @ power[np.ix_(own, own)] @ left.conj()).real
            variances[row, n] = np.abs(noise * weakness) / (block.number("AVGT") or np.nan)
    return values, variances
