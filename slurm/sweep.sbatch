#!/bin/bash
# The members of a sweep as an array. Finished ones are skipped and others resumed, so a task
# requeues itself before its time limit, and the whole array may be submitted again.
#
#     sbatch --array=0-11 slurm/sweep.sbatch FOLDER JOB.toml [flags of parinv run, but not --overwrite]
#
# `parinv check` counts the members. PARINV and PARINV_LAUNCHER are as in run.sbatch.
#SBATCH --job-name=parinv-sweep
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@300
#SBATCH --open-mode=append
set -u
folder=$1
shift
task=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID

trap '[ "${SLURM_RESTART_COUNT:-0}" -ge 100 ] || scontrol requeue "$task"' USR1
${PARINV_LAUNCHER:-mpirun} "${PARINV:-parinv}" run --output="$folder" \
    --member "$SLURM_ARRAY_TASK_ID" "$@" &
wait $! || wait $!  # the signal ends the first wait
