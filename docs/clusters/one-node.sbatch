#!/bin/bash
# Usage: sbatch one-node.sbatch CASE RUN [OPTIONS...]
# Submit it again to go on from where the last job ended.
#SBATCH --job-name=energyagg
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --mem=16G
#SBATCH --time=01:00:00
#SBATCH --signal=B:TERM@120
set -euo pipefail

case_file=$1
run=$2
shift 2

# With exec, the signal two minutes before the wall time reaches energyagg and not this shell.
if [[ -e $run/summary.json ]]; then
    exec energyagg refine "$run" --threads "$SLURM_CPUS_PER_TASK" "$@"
fi
exec energyagg solve "$case_file" --out "$run" "$@"
