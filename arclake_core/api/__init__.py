"""The functions that the `arclake` package offers, with labelled arrays at their edge."""
