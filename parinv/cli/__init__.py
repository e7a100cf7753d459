"""The command line. Heavy imports wait until a command needs them."""

import gc
import os
import sys
import traceback
from argparse import Namespace
from collections.abc import Sequence

from parinv.cli.arguments import make_parser
from parinv.errors import InputError, RunError
from parinv.runtime import events, launcher, memory, stopping


def program() -> int:
    """`main` for a process of its own. Most objects here are made by imports and live to the
    end, and looking through them again and again for cycles took a tenth of a small run."""
    gc.set_threshold(50_000)
    try:
        with stopping.holding():
            return _carry_out(sys.argv[1:], own_process=True)
    finally:
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    """Exit codes: 0 for a result, 2 for bad input, 1 for a failure."""
    return _carry_out(sys.argv[1:] if argv is None else list(argv), own_process=False)


def _carry_out(words: list[str], own_process: bool) -> int:
    launcher.default_to_one_thread(own_process)
    if "_ARGCOMPLETE" in os.environ:
        from parinv.cli.completion import complete

        complete(make_parser())
    memory.keep_freed_memory()
    speaks = True
    try:
        arguments = make_parser(lambda: _is_first(words)).parse_args(words)
        if own_process and arguments.command.__name__ == "report" and not arguments.scheduler:
            # xarray imports Dask wherever it finds it, which is a sixth of a report's time.
            sys.modules.setdefault("dask", None)  # type: ignore[arg-type]
        if arguments.parallel:
            from parinv.runtime.world import world

            speaks = world().rank == 0  # from here on, all ranks fail together
            _agree(arguments)
        if arguments.parallel or _is_first(words):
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
    if speaks and _is_first(words, message):
        print(f"parinv: error: {message}", file=sys.stderr, flush=True)
    return code


def _is_first(*what: object) -> bool:
    if launcher.launch().size == 1:
        return True
    from parinv.runtime.tasks import first_on_machine

    return first_on_machine(*what)


def _agree(arguments: Namespace) -> None:
    """The ranks do one piece of work, so all must have been asked for the same."""
    from parinv.runtime.world import require_same, world

    asked = vars(arguments) | {"command": arguments.command.__name__}
    if "output" in asked:
        asked["output"] = os.path.abspath(arguments.output or "")  # noqa: PTH100, links may differ
    with world().together():
        require_same(**asked)
        events.keep_in(asked.get("events") if world().rank == 0 else None)
        events.note("listening")
