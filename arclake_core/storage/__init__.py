"""The workflow's intermediate files."""
