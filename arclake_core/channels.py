"""The channel axes of every array. A channel that a sensor lacks is NaN in its place."""

THERMAL = ("3.7", "11", "12")
T37, T11, T12 = range(3)

REFLECTIVE = ("0.55", "0.67", "0.87", "1.6")
R055, R067, R087, R16 = range(4)

VIEWS = ("nadir", "oblique")
NADIR, OBLIQUE = range(2)
