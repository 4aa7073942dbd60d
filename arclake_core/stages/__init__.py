"""One module a workflow rule: read files, call the numerics, write files."""
