"""Start Snakemake for the user, and tell them how the run went."""
