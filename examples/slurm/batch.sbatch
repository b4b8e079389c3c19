#!/usr/bin/env bash
#SBATCH --job-name=hpcnlp
#SBATCH --array=1-4
#SBATCH --cpus-per-task=1
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=hpcnlp-%A-%a.log
#
# Solves a batch as a job array. Each task takes its share and writes results/shard-TASK.jsonl.
#
#     sbatch [--array=1-N] [--cpus-per-task=C] batch.sbatch model.nl --cases cases.csv [options of hpcnlp batch]
#     hpcnlp merge model.nl --cases cases.csv --shards results/shard-*.jsonl --output results.jsonl
#
# If tasks die, submit the same command again, with the whole array or with --array=TASK: they resume, and finished ones end at once.
# HPCNLP names the program if it is not on the PATH, and RESULTS another folder for the shards. With --threads T, set WORKERS to C/T.
set -euo pipefail
results="${RESULTS:-results}"
mkdir -p "$results"

# Exit code 1 means that some result is not optimal. Its row says so, and the task has done its work.
"${HPCNLP:-hpcnlp}" batch "$@" --resume --output "$results/shard-$SLURM_ARRAY_TASK_ID.jsonl" \
    --workers "${WORKERS:-${SLURM_CPUS_PER_TASK:-1}}" || [ $? = 1 ]
