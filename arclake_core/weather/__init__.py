"""Weather fields, as the imagery or a reanalysis gives them."""
