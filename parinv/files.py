"""Writing a user's file whole or not at all, and finding those that come with parinv."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from parinv.errors import InputError


@contextmanager
def replacing(path: Path, overwrite: bool = True) -> Iterator[Path]:
    """A draft to write, with the same extension, which becomes `path` if all goes well."""
    if path.exists() and not overwrite:
        raise InputError.at(path, None, "the file exists; add --overwrite to replace it")
    if path.exists() and not path.is_file():
        raise InputError.at(path, None, "it exists and is not a regular file")
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise InputError.at(path, None, f"cannot write it: {error.strerror or error}") from None
    finally:
        if draft.exists():
            draft.unlink()


def write_text(path: Path, text: str, overwrite: bool = True) -> None:
    with replacing(path, overwrite) as draft:
        draft.write_text(text, encoding="utf-8")


def bundled(name: str) -> Path:
    """The folder `jobs` or `slurm`: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parent
    return package / f"_{name}" if (package / f"_{name}").is_dir() else package.parent / name
