"""The lines that several commands print."""

import sys
from collections.abc import Sequence


def warn(warnings: Sequence[str], to_errors: bool) -> None:
    sys.stdout.flush()  # so that they are last where both streams go to one file
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr if to_errors else sys.stdout, flush=True)


def wrote(path: object) -> None:
    print(f"Wrote {path}.", file=sys.stderr)
