"""How soon, and in how much memory, the commands refuse 500 MB that are no data."""

import random
import subprocess

from common import ENVIRONMENT, JOBS, PARINV, ROOT, SCRATCH, STOPWATCH, claims, table

import parinv

SIZE = 500 * 10**6
RANDOM = random.Random(0)
PROSE = (ROOT / "LICENSE").read_text()


def lines(line):
    return "".join(f"{line(n)}\n" for n in range(30_000)).encode()


KINDS = {
    "random bytes": RANDOM.randbytes(10**6),
    "zeros": bytes(10**6),
    "one line": b"1.5, 2 " * 10**5,
    "prose": PROSE.encode() * 1000,
    "UTF-16": PROSE.encode("utf-16-le") * 500,
    "comments": lines(lambda n: f"# remark {n} of many"),
    "log": lines(lambda n: f"2024-05-01 12:00:{n % 60} INFO id={RANDOM.random()}, took {n} ms"),
    "JSON": lines(lambda n: f'{{"id": {n}, "name": "n{n}", "tags": [1, 2]}},'),
    "XML": lines(lambda n: f'<row id="{n}"><b>{RANDOM.random()}</b></row>'),
    "CSV": b"name,age,score\n" + lines(lambda n: f"n{n},{n % 90},{RANDOM.random():.3f}"),
    "numbers": lines(lambda n: " ".join(f"{RANDOM.random():.4f}" for _ in range(8))),
}


def refusal(*words):
    """Seconds, CPU seconds and peak MB."""
    (record := SCRATCH / "timing").unlink(missing_ok=True)
    command = list(map(str, (*STOPWATCH, record, 20, PARINV, *words)))
    done = subprocess.run(command, capture_output=True, text=True, env=ENVIRONMENT, cwd=SCRATCH)
    code, seconds, peak_mb, processor = map(float, record.read_text().split())
    assert code == 2 and "junk" in done.stderr, (words, done.stderr)
    return seconds, processor, peak_mb


def worst(piece, good):
    """Over the ways to give the file."""
    (folder := SCRATCH / "junk").mkdir(exist_ok=True)
    with (junk := folder / "junk.dat").open("wb") as file:
        file.writelines([piece] * (SIZE // len(piece) + 1))
    (job := SCRATCH / "junk.toml").hardlink_to(junk)
    ways = [("check", junk), ("run", junk), ("run", job), ("check", folder), ("run", good, junk)]
    ways += [("run", good, f"--set={key}={junk}") for key in ("data.topography", "model.file")]
    found = [refusal(*way) for way in ways]
    job.unlink()
    junk.unlink()
    return tuple(map(max, zip(*found, strict=True)))


good = parinv.forward(JOBS / "dc_pole_pole.toml", SCRATCH / "good.dat")
found = {kind: worst(piece, good) for kind, piece in KINDS.items()}
table(["Content", "Seconds", "CPU seconds", "MB"], [(kind, *row) for kind, row in found.items()])
seconds, _, peak_mb = map(max, zip(*found.values(), strict=True))
claims({"refused within two seconds": seconds < 2, "and within 300 MB": peak_mb < 300})
