"""Classification, optimal estimation and quality levels."""
