"""What the Snakefile needs to know: each job's settings, sources, code and resources."""
