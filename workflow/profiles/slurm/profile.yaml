# For a Slurm cluster. Memory, time and groups come from the rules: see docs/cluster.md.
executor: slurm
# Slurm jobs queued or running at once.
jobs: 200
# Cores of one Slurm job. The jobs of a group then run one after another.
cores: 1
# Each retry doubles the memory and the time. Set here, because a rule's own `retries` would stay
# inside the allocation that was too small.
retries: 2
# Seconds for a shared file system to show a file that another node wrote.
latency-wait: 60
max-jobs-per-timespan: 10/1s
slurm-init-seconds-before-status-checks: 10
# Snakemake's default memory and disk would add up the sizes of every job's inputs.
default-resources:
  mem_mb: 2000
  disk_mb: 1000
  runtime: 30
  # slurm_account: my_project
  # slurm_partition: my_queue
