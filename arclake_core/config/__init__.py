"""The config: its model, how it is read, and the reference that is generated from it."""
