#!/usr/bin/env bash
# Builds .venv with MPI, PETSc and parinv. Safe to repeat: what works already is left alone.
#
# PYTHON    the interpreter to build on; if it imports petsc4py, that PETSc is used
# PETSC     debian, existing or source. By default debian if there is apt and PYTHON is unset;
#           else existing if PYTHON imports petsc4py and mpi4py; else source
# VENV      the folder to build, instead of .venv
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/apt.sh

venv=${VENV:-.venv}
has_petsc() { "$1" -c 'import mpi4py, petsc4py; petsc4py.init(); from petsc4py import PETSc' 2>/dev/null; }

route=${PETSC:-}
if [ -z "$route" ]; then
    if [ -z "${PYTHON:-}" ] && command -v apt-get >/dev/null; then
        route=debian
    elif has_petsc "${PYTHON:-python3}"; then
        route=existing
    else
        route=source
    fi
fi
python=${PYTHON:-python3}

if [ "$route" = debian ]; then
    python=/usr/bin/python3
    # petsc4py finds its library through a link that only the -dev package makes.
    apt_install python3-venv python3-mpi4py python3-petsc4py python3-petsc4py-real \
        libpetsc-real-dev openmpi-bin libopenblas0-pthread
fi
"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
    { echo "parinv needs Python 3.11 or later; name one with PYTHON=..." >&2; exit 1; }

if [ "$route" = source ]; then
    "$python" -m venv "$venv"
else
    "$python" -m venv --system-site-packages "$venv"
fi

# The pins hold for Python 3.11 with NumPy 1. A petsc4py that is already built decides NumPy.
numpy=$("$python" -c 'import numpy; print(numpy.__version__)' 2>/dev/null || true)
if [ "$route" != source ] && [[ $numpy == 1.* ]]; then
    "$venv/bin/pip" install --quiet -r requirements-dev.txt
    "$venv/bin/pip" install --quiet --no-deps --no-build-isolation -e .
else
    "$venv/bin/pip" install --quiet -e ".[dev]"
fi

if [ "$route" = source ] && ! has_petsc "$venv/bin/python"; then
    command -v mpicc >/dev/null ||
        { echo "Building PETSc needs an MPI with mpicc: install or load one first." >&2; exit 1; }
    echo "Building mpi4py, PETSc and petsc4py from PyPI; this takes about 10 minutes."
    "$venv/bin/pip" install --quiet mpi4py petsc
    "$venv/bin/pip" install --quiet petsc4py
fi

has_petsc "$venv/bin/python" || { echo "petsc4py does not load in $venv." >&2; exit 1; }
"$venv/bin/python" -m compileall -q parinv
"$venv/bin/parinv" doctor
