"""The lake catalogue, outlines, water detection, masks and distances."""
