"""Writing files so that they outlast a kill and a power cut."""

import contextlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from parinv.files import sync

_THREADS = 8  # a disk answers many requests at once about as fast as one


def draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.partial")


def put_file(path: Path, content: bytes) -> None:
    """Whole or not at all. Its name is on the disk once its folder is synced."""
    draft_of(path).write_bytes(content)
    _adopt(draft_of(path), path)


class Batch:
    """Files in a folder, which take their places, and are all on the disk, after `finish`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._pool = ThreadPoolExecutor(_THREADS)
        self._drafts: dict[Path, Path] = {}
        self._changed: set[Path] = set()
        self._lengths: dict[str, int] = {}

    def put(self, name: str, content: bytes) -> None:
        path = self.folder / name
        self._drafts[self._draft(path, content)] = path

    def put_copy(self, name: str, content: bytes, in_place: bool) -> None:
        """A small file that can be made again from the others, and so is not synced.

        `in_place` is much quicker, and safe for content that differs only in a few digits.
        """
        path = self.folder / name
        if in_place and self._lengths.get(name) == len(content):
            with contextlib.suppress(FileNotFoundError), path.open("r+b", buffering=0) as file:
                file.write(content)
                return
        self._draft(path, content).replace(path)
        if in_place:
            self._lengths[name] = len(content)

    def finish(self) -> None:
        drafts, changed, self._drafts, self._changed = self._drafts, self._changed, {}, set()
        list(self._pool.map(_adopt, drafts, drafts.values()))
        list(self._pool.map(sync, changed))

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _draft(self, path: Path, content: bytes) -> Path:
        self._make(path.parent)
        (draft := draft_of(path)).write_bytes(content)
        return draft

    def _make(self, folder: Path) -> None:
        if folder not in self._changed and not folder.is_dir():
            self._make(folder.parent)
            with contextlib.suppress(FileExistsError):  # another rank was quicker
                folder.mkdir()
        self._changed.add(folder)


def _adopt(draft: Path, path: Path) -> None:
    sync(draft)
    draft.replace(path)
