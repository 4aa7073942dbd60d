"""Level-1 readers: one a format, all returning the same Scene."""
