#!/bin/bash
# Usage: sbatch array.sbatch CASE --vary KEY=A,B,C --out DIR [OPTIONS...]
# Each task solves a share of neighbouring points. Submit it again to finish what a stop left open.
#SBATCH --job-name=energyagg-sweep
#SBATCH --array=1-4
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --mem=16G
#SBATCH --time=01:00:00
#SBATCH --signal=B:TERM@120
set -euo pipefail

exec energyagg sweep "$@" --share "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT"
