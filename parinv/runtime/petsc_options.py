"""The options of a PETSc solver: ours, completed around the user's, and the name of what runs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from parinv.errors import InputError
from parinv.runtime.world import petsc

Options = Mapping[str, str | None]  # without the dash; None for a flag

MULTIGRID = "petsc-amg"
# In order of preference, with PETSc's name for each package.
PACKAGES = {"petsc-cholmod": "cholmod", "petsc-cholesky": "petsc", "petsc-mumps": "mumps"}
_KEY = "solver.petsc_options"
_PACKAGE = "pc_factor_mat_solver_type"
_EXACT = ("cholesky", "lu", "qr", "svd")
_SYMMETRIC = ("boomeramg", "gamg", "ml", "icc", "jacobi", "sor", "none")  # as CG needs them
_OF_SOLVERS = ("ksp_", "pc_", "mat_", "mg_", "sub_")


def completed(package: str | None, positive: bool, given: str | None) -> Options:
    """For a factor from `package`, or multigrid without one, unless the user has `given` another
    preconditioner. One that is no exact factor gets a Krylov method.

    The `ambient` options fill in what neither sets. With None for `given`, only ours count.
    """
    around, own = ({}, {}) if given is None else (ambient(), _parsed(given))
    ours = {"pc_type": "cholesky"}
    if package is None:
        ours["pc_type"] = "hypre" if petsc()[0].Sys.hasExternalPackage("hypre") else "gamg"
        ours["ksp_max_it"] = "1000"
    kind = _preconditioner({**around, **ours, **own})
    if kind == "boomeramg":
        ours["pc_hypre_boomeramg_strong_threshold"] = "0.5"
    if kind in _EXACT:
        ours["ksp_type"] = "preonly"
    elif positive and kind in _SYMMETRIC:
        ours["ksp_type"] = "cg"
    else:
        ours |= {"ksp_type": "gmres", "ksp_gmres_restart": "100"}
    if (
        own
        and "ksp_pc_side" not in own
        and own.get("ksp_type", ours["ksp_type"]) in ("cg", "gmres", "bcgs")
    ):
        ours["ksp_norm_type"] = "unpreconditioned"  # so that it stops by what is checked
    if kind in ("cholesky", "lu"):  # CHOLMOD has no LU
        ours[_PACKAGE] = "petsc" if not package or (package, kind) == ("cholmod", "lu") else package
        if own.get(_PACKAGE, ours[_PACKAGE]) == "petsc":
            # Its test for a zero pivot is absolute, and our units are not.
            ours |= {"pc_factor_mat_ordering_type": "nd", "pc_factor_zeropivot": "1e-290"}
        if not positive:
            ours["mat_mumps_icntl_14"] = "60"  # room for delayed pivots
    return {**around, **ours, "ksp_rtol": "1e-10", **own}


def name_of(options: Options) -> str:
    """That of `solver.name` where one fits, and else the Krylov method and its preconditioner."""
    krylov, kind = options["ksp_type"], _preconditioner(options)
    package = options.get(_PACKAGE, "petsc") if kind in (*_EXACT, "ilu", "icc") else "petsc"
    direct = krylov in ("preonly", "none")
    if direct and kind == "cholesky" and package != "petsc":
        return f"petsc-{package}"
    if krylov == "cg" and kind in ("boomeramg", "gamg"):
        return MULTIGRID
    words = ["petsc", *[krylov] * (not direct), kind, *[package] * (package != "petsc")]
    return "-".join(map(str, words))


def ambient() -> Options:
    """Those for solvers that PETSc took from PETSC_OPTIONS or its files, or has from a script."""
    return {key: value for key, value in _present().items() if key.startswith(_OF_SOLVERS)}


@contextmanager
def in_force(options: Options) -> Iterator[None]:
    """These are all the options for solvers in PETSc's database, which is restored afterwards."""
    database, before = petsc()[0].Options(), _present()
    try:
        for key in ambient():
            database.delValue(key)
        for key, value in options.items():
            database.setValue(key, value)
        yield
    finally:
        now = _present()
        for key in now.keys() - before.keys():
            database.delValue(key)
        for key, value in before.items() - now.items():
            database.setValue(key, value)


def sources(given: str | None) -> str:
    """Where the user's options come from, for a message; empty if none are in force."""
    around = " ".join(f"-{key}" for key in (() if given is None else ambient()))
    found = [_KEY] * bool(given) + [f"{around} (from PETSC_OPTIONS or a petscrc)"] * bool(around)
    return " or ".join(found)


def refusal(source: str, error: Exception) -> InputError:
    """The last line of a PETSc error says what is wrong, after the rank."""
    cause = str(error).strip().splitlines()[-1].partition("] ")[2]
    return InputError(f"PETSc refuses {source}: {cause}")


def _present() -> Options:
    return {key.lower(): value for key, value in petsc()[0].Options().getAll().items()}


def _parsed(given: str) -> Options:
    """By PETSc itself, which also follows -options_file."""
    if not given:
        return {}
    api = petsc()[0]
    database = api.Options().create()
    try:
        database.insertString(given)
        found = {key.lower(): value for key, value in database.getAll().items()}
    except api.Error as error:
        raise refusal(_KEY, error) from None
    finally:
        database.destroy()
    for key in ("ksp_type", "pc_type", "pc_hypre_type", _PACKAGE):
        if key in found and not found[key]:
            raise InputError(f"{_KEY} gives -{key} no value")
    return found


def _preconditioner(options: Options) -> str | None:
    kind = options["pc_type"]
    return options.get("pc_hypre_type", "boomeramg") if kind == "hypre" else kind
