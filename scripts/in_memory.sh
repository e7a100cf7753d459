#!/usr/bin/env bash
# Runs a pytest command with its temporary folders in memory, if there is room: the tests write and
# sync many small files, which is slow on a virtual disk. Set PYTEST_DEBUG_TEMPROOT to keep them.
set -euo pipefail
if [ -z "${PYTEST_DEBUG_TEMPROOT:-}" ] && [ -w /dev/shm ] &&
    [ "$(df --output=avail /dev/shm | tail -n 1)" -gt 12000000 ]; then
    PYTEST_DEBUG_TEMPROOT=$(mktemp -d -p /dev/shm)
    export PYTEST_DEBUG_TEMPROOT
    trap 'rm -rf "$PYTEST_DEBUG_TEMPROOT"' EXIT
fi
"$@"
