#!/bin/bash
# The members of a sweep, or the files of a batch, as an array. Finished ones are skipped and others
# resumed, so a task requeues itself as run.sbatch does, and the whole array may be submitted again.
#
#     sbatch --array=0-11 slurm/sweep.sbatch FOLDER JOB.toml [flags of parinv run]
#     sbatch --array=0-19 --ntasks=1 slurm/sweep.sbatch FOLDER lines/*.dat --each
#
# `parinv check` counts the members. PARINV_FIRST_MEMBER is added to each index, to reach those
# beyond MaxArraySize. PARINV and PARINV_LAUNCHER are as in run.sbatch.
#SBATCH --job-name=parinv-sweep
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --signal=B:URG@300
#SBATCH --open-mode=append
set -u
asked=0
trap asked=1 USR1
home=$1 resume=
given=(--output="$1" --member=$((${PARINV_FIRST_MEMBER:-0} + SLURM_ARRAY_TASK_ID)) "${@:2}")

# From here on, run.sbatch and sweep.sbatch are the same.
job=${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}
events=$home/.parinv-job-$job  # what the run has done, over all starts of this job
[ "${SLURM_RESTART_COUNT:-0}" -gt 0 ] || rm -f "$events"
mkdir -p "$home" && echo start >>"$events" || exit 2
before=$(wc -l <"$events")
noted() { tail -n "+$before" "$events" | grep -qx "$1"; }

# An old store stays until this job has an iteration of its own. Only then is it resumed.
words=()
for word in "${given[@]}"; do
    if [ "$word" = --overwrite ]; then
        grep -qx iteration "$events" && continue
        resume=
    fi
    words+=("$word")
done

# When to ask the run to stop, and when to wait no longer for it; in bash's SECONDS.
ask=$((1 << 40)) cut=$((1 << 40))
read_limit() {
    local times='StartTime=([0-9]+) EndTime=([0-9]+|Unknown)' end margin
    [[ $(SLURM_TIME_FORMAT=%s scontrol show job "$job") =~ $times ]] || return
    end=${BASH_REMATCH[2]/Unknown/$((1 << 40))}
    margin=$(((end - BASH_REMATCH[1]) / 3))
    margin=$((margin < 300 ? margin : 300)) end=$((end - $(date +%s) + SECONDS))
    ask=$((end - margin)) cut=$((end - margin / 10 - 5))
}
read_limit
trap read_limit URG  # SLURM's warning, in case the limit has changed

${PARINV_LAUNCHER:-mpirun} "${PARINV:-parinv}" run --events="$events" $resume "${words[@]}" &
run=$! sent=0 late=0
while kill -0 $run 2>/dev/null && ((!late)); do
    sleep 0.5
    ((SECONDS < (asked ? cut : ask))) || read_limit
    ((SECONDS < ask)) || asked=1
    ((SECONDS < cut)) || late=1
    # The signal would kill a launcher, or a Python, that is still starting.
    if ((asked && !sent)) && noted listening; then kill -USR1 $run 2>/dev/null; sent=1; fi
done
if kill $run 2>/dev/null; then code=1; else wait $run; code=$?; fi

fail() { echo "parinv: error: $*" >&2; code=1; }
if ((!code)) && ! noted "stopped by SIGUSR1"; then
    rm -f "$events"
elif ((!asked)); then
    ((code)) || fail "the run was stopped before its end; submit it again, without --overwrite"
elif noted iteration; then
    echo "parinv: the run has not ended, so job $job requeues itself." >&2
    scontrol requeue incomplete "$job" || fail "the job cannot be requeued; submit it again"
    code=1  # nothing that waits for this job may start
elif ((late || sent)); then
    fail "job $job ends, since this start completed no iteration; it may need a longer time limit"
fi
grep -qsx iteration "$events" || rm -f "$events"
exit $code
