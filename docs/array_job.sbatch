#!/bin/bash
# Fit a batch in eight shards, and then gather them:
#   job=$(sbatch --parsable array_job.sbatch stocks.yaml runs/stocks)
#   sbatch --dependency=afterany:$job --wrap "assess batch stocks.yaml --out runs/stocks --gather"
# To repeat one shard: sbatch --array=3 array_job.sbatch stocks.yaml runs/stocks
#SBATCH --job-name=assess
#SBATCH --array=1-8
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=01:00:00

shards=8  # as in --array above. Slurm's own count would be 1 when a single task is resubmitted
assess batch "$1" --out "$2" --shard "$SLURM_ARRAY_TASK_ID/$shards"
