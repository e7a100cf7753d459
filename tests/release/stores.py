"""The stores that a release leaves behind, and what is remembered of each."""

import io
import lzma
import zipfile
from pathlib import Path

import numpy as np
from toy import Blur

import parinv

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))


def inverted(folder, settings, **options):
    """Into the folder's store: its job, or without one a physics from a script."""
    if (folder / "job.toml").exists():
        return parinv.run(
            folder / "job.toml", folder / "run.zarr", settings=settings, quiet=True, **options
        )
    return Blur().invert(folder / "run.zarr", settings, **options)


def digest(values):
    """One number that depends on every value and on their order."""
    values = np.asarray(values).ravel()
    if values.dtype.kind not in "fiub":
        values = np.frombuffer("\n".join(values.tolist()).encode(), np.uint8)
    return float(np.nan_to_num(values.astype(float)) @ (2 + np.sin(np.arange(len(values)))))


def contents(store):
    nodes = parinv.open_store(store).load().children.values()
    return {f"{n.name}/{name}": digest(v) for n in nodes for name, v in n.variables.items()}


def outcome(store):
    """The course of a run, and a sample of its last model."""
    tree = parinv.open_store(store)
    last = {name: tree["model"][name][-1].values for name in tree.attrs["classes"]}
    return {
        "status": tree.attrs["status"],
        "chi2": tree["history"].chi2.values.tolist(),
        "model": {name: values[:: 1 + len(values) // 25].tolist() for name, values in last.items()},
    }


def pack(folder, archive):
    """Compressed as a whole, since a store is hundreds of small files that are much alike."""
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as files:
        for path in sorted(filter(Path.is_file, folder.rglob("*"))):
            files.write(path, path.relative_to(folder))
    archive.write_bytes(lzma.compress(buffer.getvalue()))


def unpack(archive, name, folder):
    with zipfile.ZipFile(io.BytesIO(lzma.decompress(archive.read_bytes()))) as files:
        files.extractall(folder, [n for n in files.namelist() if n.startswith(f"{name}/")])
    return folder / name
