"""Writing files so that they outlast a kill and a power cut."""

import contextlib
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from parinv.files import sync

# A disk answers many requests at once about as fast as one, and an iteration has some 40.
_THREADS = 16
_MOST_PENDING = 2**26  # bytes


def draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.partial")


def put_file(path: Path, content: bytes) -> None:
    """Whole or not at all. Its name is on the disk once its folder is synced."""
    draft = draft_of(path)
    draft.write_bytes(content)
    sync(draft)
    draft.replace(path)


class Batch:
    """Files in a folder, which are written side by side and are all on the disk after `finish`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._pool = ThreadPoolExecutor(_THREADS)
        self._pending: dict[str, Future[None]] = {}
        self._bytes = 0
        self._changed: set[Path] = set()

    def put(self, name: str, content: bytes) -> None:
        if name in self._pending or self._bytes > _MOST_PENDING:
            self._wait()
        path = self.folder / name
        self._make(path.parent)
        self._pending[name] = self._pool.submit(put_file, path, content)
        self._bytes += len(content)

    def finish(self) -> None:
        self._wait()
        list(self._pool.map(sync, self._changed))
        self._changed.clear()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _make(self, folder: Path) -> None:
        if folder not in self._changed and not folder.is_dir():
            self._make(folder.parent)
            with contextlib.suppress(FileExistsError):  # another rank was quicker
                folder.mkdir()
        self._changed.add(folder)

    def _wait(self) -> None:
        pending, self._pending, self._bytes = self._pending, {}, 0
        for future in pending.values():
            future.result()
