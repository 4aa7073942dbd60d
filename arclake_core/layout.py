"""Where each file lies under a run's directory. The braces are Snakemake's wildcards."""

INDEX = "work/index/{year}.nc"
REGION = "work/lakes/{lake}/region.nc"
STACK = "work/lakes/{lake}/stacks/{year}.nc"
OVERPASSES = "work/lakes/{lake}/overpasses.nc"
CYCLES = "work/lakes/{lake}/iteration_0/cycles.nc"

# Iteration i starts from the prior that iteration i - 1 left; 0 holds the first prior.
PRIOR = "work/lakes/{lake}/iteration_{iteration}/prior.nc"
CLASSES = "work/lakes/{lake}/iteration_{iteration}/classes.nc"
RETRIEVALS = "work/lakes/{lake}/iteration_{iteration}/retrievals.nc"
GRIDDED = "work/lakes/{lake}/iteration_{iteration}/gridded.nc"

MASK = "results/lakes/{lake}/mask.nc"
LSWT = "results/lakes/{lake}/lswt.nc"
FILLED = "results/lakes/{lake}/filled.nc"
TIMESERIES = "results/lakes/{lake}/timeseries.csv"
LAKE_YEAR = "results/lakes/{lake}/lswt_{year}.nc"
YEAR = "results/years/{year}/lswt.nc"
REPORT = "results/report.html"
PROVENANCE = "results/provenance.json"

LAKE_TARGETS = (LSWT, FILLED, TIMESERIES)
"""What `--lake` asks for."""
