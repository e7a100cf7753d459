"""Which of a launcher's tasks does a thing that several were asked to do.

MPI cannot settle this, since the other tasks may be running anything, or nothing. So a task claims
the thing by making a link, which only one can do. Where in doubt, each task does it.
"""

import hashlib
import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

from parinv.errors import InputError
from parinv.files import write_text
from parinv.runtime.launcher import launch

_OF_A_LAUNCH = ("SLURM_JOB_ID", "SLURM_RESTART_COUNT", "SLURM_STEP_ID", "PMIX_NAMESPACE")


def first_on_machine(*what: object) -> bool:
    """False if a twin came first: a task with the same parent, folder, input and output.
    A task's own shell has no twins for children, since it may want the result for itself."""
    try:
        parent = Path(f"/proc/{os.getppid()}")
        born = (parent / "stat").read_text().rpartition(")")[2].split()[19]
        folder = Path(tempfile.gettempdir())
        for old in folder.glob("parinv-task-*-*"):
            if not parent.with_name(old.name.split("-")[2]).exists():
                with suppress(OSError):
                    old.unlink()
        key = born, Path.cwd(), _file(0), _file(1), _file(2), what
        return _claim(folder / f"parinv-task-{parent.name}", key)
    except OSError:
        return True


def first_of_launch(*what: object) -> bool:
    """False if any task came first, on any machine. It leaves a link in the working folder."""
    return launch().size == 1 or _claim(Path(".parinv-task"), what)


def write_once(path: Path, text: str, overwrite: bool) -> None:
    """Tasks that all write the same file do not find each other's in the way."""
    try:
        write_text(path, text, overwrite)
    except InputError:
        if launch().size == 1 or not path.is_file() or path.read_bytes() != text.encode():
            raise


def _claim(stem: Path, key: object) -> bool:
    started = launch()
    key = key, started.size, [os.environ.get(name) for name in _OF_A_LAUNCH]
    digest = hashlib.sha256(ascii(key).encode()).hexdigest()[:24]
    link, me = stem.with_name(f"{stem.name}-{digest}"), Path(str(started.rank))
    with suppress(FileExistsError):
        link.symlink_to(me)
    return link.lstat().st_uid != os.geteuid() or link.readlink() == me


def _file(descriptor: int) -> tuple[int, int] | bool:
    """The file behind a stream; all the launcher's pipes count as one."""
    found = os.fstat(descriptor)
    return stat.S_ISREG(found.st_mode) and (found.st_dev, found.st_ino)
