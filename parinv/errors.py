"""The errors that parinv reports to its users."""

from os import PathLike


class InputError(ValueError):
    """A file, job key or argument is wrong. The command line exits with code 2."""

    @classmethod
    def at(cls, path: str | PathLike[str], line: int | None, cause: str) -> "InputError":
        """An error that names the file and, if one line is to blame, its number (from 1)."""
        return cls(f"{path}: {cause}" if line is None else f"{path}, line {line}: {cause}")


class RunError(RuntimeError):
    """A run failed although its input was sound. The command line exits with code 1."""
