"""The collectives under a real mpirun, whose MPI is made to refuse more than a few bytes a call."""

import sys

from support import execute

START = """
import pickle, tracemalloc
import numpy as np, pytest, scipy.sparse, parinv
from parinv.runtime import mpi_ranks

ranks = parinv.world()

class Narrow:
    def __init__(self, communicator):
        self.communicator = communicator

    def __getattr__(self, name):
        def call(*arguments):
            for given in arguments:
                given = given[0] if isinstance(given, tuple) and name != "bcast" else given
                size = len(pickle.dumps(given)) if name == "bcast" else getattr(given, "nbytes", 0)
                assert size <= 1000, name
            return getattr(self.communicator, name)(*arguments)
        return call

def narrow():
    mpi_ranks._PIECE, mpi_ranks._SMALL, ranks._comm = 1000, 400, Narrow(ranks._comm)
"""


def passes(script):
    done = execute(sys.executable, "-m", "mpi4py", "-c", START + script, ranks=3, seconds=60)
    assert done.returncode == 0, done.stderr


def test_a_broadcast_goes_in_pieces():
    passes("""
narrow()
table = np.arange(6000.0).reshape(60, 100)
arrays = [table, table.T, table[::2, ::3], table + 1j, table > 9, table[0, :3], table[:0]]
arrays += [table.astype("U5"), table.astype("M8[s]"), table.astype(object), np.array(2.0)]
sent = {"arrays": arrays, "sparse": scipy.sparse.csr_array(table), "text": "x" * 5000}
got = ranks.on_root(lambda: sent)
alone = [ranks.on_root(lambda: array) for array in arrays]
for mine, theirs in zip(2 * arrays, got["arrays"] + alone, strict=True):
    assert np.array_equal(mine, theirs) and mine.dtype == theirs.dtype
    assert theirs.flags.writeable and theirs.flags.aligned and theirs.flags.forc
assert got["text"] == sent["text"] and np.array_equal(got["sparse"].toarray(), table)
for size in (0, *range(375, 405), *range(975, 1005)):
    assert ranks.on_root(lambda: b"x" * size) == b"x" * size
""")


def test_sums_gathers_and_exchanges_go_in_pieces():
    passes("""
narrow()
table = np.arange(1500.0).reshape(500, 3)
assert np.array_equal(ranks.sum(table.T * ranks.rank), 3 * table.T)
assert np.array_equal(ranks.sum_to_root(table), 3 * table) or ranks.rank
for cuts in ([0, 0], [1, 499], [125, 125], [250, 500], [41, 42]):
    mine = np.split(table, cuts)[ranks.rank]
    assert np.array_equal(ranks.concatenate(mine), table)
    assert np.array_equal(ranks.concatenate_to_root(mine), table[:0] if ranks.rank else table)
assert ranks.concatenate(table[:0]).shape == (0, 3)
part = lambda source, to: np.arange(125.0 * source * (to + 1)) + to
wanted = [part(source, ranks.rank) for source in range(3)]
got = ranks.exchange([part(ranks.rank, to) for to in range(3)], [*map(len, wanted)])
assert all(map(np.array_equal, got, wanted))
""")


def test_a_large_array_is_not_copied():
    passes("""
sent = {"inside": [np.ones(2**20)]}
tracemalloc.start()
ranks.on_root(lambda: sent)
assert tracemalloc.get_traced_memory()[1] < (1.1 if ranks.rank else 0.1) * 2**23
""")


def test_a_broadcast_that_fails_leaves_no_rank_waiting():
    passes("""
with pytest.raises(parinv.RunError, match="rank 0 failed.*pickle"), ranks.together():
    ranks.on_root(lambda: (number for number in ()))

def no_room(*arguments):
    raise MemoryError

with pytest.raises(parinv.RunError, match="rank 2 failed: MemoryError"), ranks.together():
    with pytest.MonkeyPatch.context() as patch:
        if ranks.rank == 2:
            patch.setattr(np, "empty", no_room)
        ranks.on_root(lambda: np.ones(2**20))
assert ranks.on_root(lambda: 5) == 5
""")
