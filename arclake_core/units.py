"""Temperature scales."""

ZERO_CELSIUS = 273.15
"""K."""
FREEZING_POINT = ZERO_CELSIUS
"""K, of fresh water."""
TO_KELVIN = {"K": (1.0, 0.0), "C": (1.0, ZERO_CELSIUS), "F": (5 / 9, 459.67 * 5 / 9)}
"""The factor and the offset."""
