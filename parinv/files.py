"""Files: a user's, written whole or not at all; their checksums; those that come with parinv."""

import errno
import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from parinv.errors import InputError


@contextmanager
def replacing(path: Path, overwrite: bool = True, extension: str | None = None) -> Iterator[Path]:
    """A draft to write, which becomes `path` if all goes well. By default it has the same
    `extension`, by which writers choose their format."""
    if path.exists() and not overwrite:
        raise InputError.at(path, None, "the file exists; add --overwrite to replace it")
    if path.exists() and not path.is_file():
        raise InputError.at(path, None, "it exists and is not a regular file")
    # Processes on different nodes may have the same number, and a long name cannot grow.
    draft = path.absolute().with_name(f".{os.urandom(6).hex()}{extension or path.suffix[:16]}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        sync(draft)
        draft.replace(path)
    except OSError as error:
        raise InputError.at(path, None, f"cannot write it: {error.strerror or error}") from None
    finally:
        if draft.exists():
            draft.unlink()


def write_text(path: Path, text: str, overwrite: bool = True) -> None:
    """Another process that lists the folder by extension does not take the draft for a file."""
    with replacing(path, overwrite, ".draft") as draft:
        draft.write_text(text, encoding="utf-8")


def sync(path: Path) -> None:
    """Wait until a file's content, or the names in a folder, are on the disk."""
    try:
        handle = os.open(path, os.O_WRONLY if os.name == "nt" else os.O_RDONLY)
    except PermissionError:
        return  # as for any folder on Windows
    try:
        os.fsync(handle)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # a file system that cannot
            raise
    finally:
        os.close(handle)


def checksums(paths: Sequence[Path]) -> dict[str, str]:
    return {str(path): _checksum(path) for path in paths if path.exists()}


def _checksum(path: Path) -> str:
    digest = hashlib.sha256()
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb") as stream:
                digest = hashlib.file_digest(stream, digest.copy)
    return digest.hexdigest()


def bundled(name: str) -> Path:
    """The folder `jobs` or `slurm`: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).parent
    return package / f"_{name}" if (package / f"_{name}").is_dir() else package.parent / name
