#!/bin/bash
# Post-processing with Dask on this job's cores, once a run or a whole array has exited with 0.
#
#     sbatch --dependency=afterok:ID slurm/post.sbatch report OUT.zarr
#     sbatch --dependency=afterok:ID slurm/post.sbatch compare FOLDER -o spread.nc
#     sbatch --dependency=afterany:ID slurm/post.sbatch report FOLDER
#
# With `--scheduler slurm:N` it starts N further jobs as workers. PARINV names the program.
#SBATCH --job-name=parinv-post
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
#SBATCH --time=00:30:00
#SBATCH --kill-on-invalid-dep=yes
set -u
export DASK_NUM_WORKERS=${SLURM_CPUS_PER_TASK:-1}
exec "${PARINV:-parinv}" "$@"
