"""The command line. Heavy imports wait until a command needs them."""

import gc
import os
import sys
import traceback
from collections.abc import Sequence

from parinv.cli.arguments import make_parser
from parinv.errors import InputError, RunError
from parinv.runtime import launcher, memory


def program() -> int:
    """`main` for a process of its own. Most objects here are made by imports and live to the
    end, and looking through them again and again for cycles took a tenth of a small run."""
    gc.set_threshold(50_000)
    try:
        return main()
    finally:
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    """Exit codes: 0 for a result, 2 for bad input, 1 for a failure."""
    launcher.default_to_one_thread()
    memory.keep_freed_memory()
    speaks = launcher.launch().rank == 0
    try:
        arguments = make_parser(quiet=not speaks).parse_args(argv)
        if speaks or arguments.parallel:
            arguments.command(arguments)
        return 0
    except BrokenPipeError:
        # The reader has left; without this, closing standard output would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except InputError as error:
        code, message = 2, str(error)
    except KeyboardInterrupt:
        code, message = 1, "interrupted"
    except Exception as error:
        code, message = 1, str(error)
        if os.environ.get("PARINV_TRACEBACK"):
            traceback.print_exc()
        elif not isinstance(error, RunError):
            message = f"{type(error).__name__}: {error} (PARINV_TRACEBACK=1 shows where)"
    if speaks:
        print(f"parinv: error: {message}", file=sys.stderr, flush=True)
    return code
