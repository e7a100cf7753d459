#!/bin/bash
# One inversion on several nodes. Shortly before the time limit it requeues itself, and resumes.
#
#     sbatch --ntasks=64 slurm/run.sbatch OUT.zarr INPUT... [flags of parinv run, but not --overwrite]
#
# PARINV names the program, and PARINV_LAUNCHER replaces mpirun, as in "srun --mpi=pmix".
#SBATCH --job-name=parinv
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@300
#SBATCH --open-mode=append
set -u
store=$1
shift
[ ! -e "$store" ] || set -- --resume "$@"

# A requeued job gets SIGTERM, and loses at most the iteration that it was in. The count ends a
# job whose iterations are longer than its time limit.
trap '[ "${SLURM_RESTART_COUNT:-0}" -ge 100 ] || scontrol requeue "$SLURM_JOB_ID"' USR1
${PARINV_LAUNCHER:-mpirun} "${PARINV:-parinv}" run --output="$store" "$@" &
wait $! || wait $!  # the signal ends the first wait
