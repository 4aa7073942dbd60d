# For one machine. Snakemake reads this by itself, whatever other profile is given.
keep-going: true
rerun-incomplete: true
# The default scheduler stalls at a few thousand jobs.
scheduler: greedy
