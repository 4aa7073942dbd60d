"""Lake surface water temperature and ice from satellite imagery."""

__version__ = "0.1.0"
