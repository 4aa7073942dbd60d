"""Rebuild arclake_core/data/standard_atmospheres.csv from PyPI joseki's AFGL tables.

python -m tools.build_standard_atmospheres
"""

import numpy as np

from arclake_core.files import write_text
from arclake_core.forward.levels import saturation_humidity
from arclake_core.forward.standard import LAPSE_EXPONENT, NAMES, PRESSURE, TABLE
from tools.forward.profiles import afgl_profile


def main() -> None:
    temperatures, humidities = [], []
    for name in NAMES:
        profile = afgl_profile(name)
        ground = profile.pressure[-1]
        source, target = np.log(profile.pressure), np.log(np.minimum(PRESSURE, ground))
        temperature = np.interp(target, source, profile.temperature)
        humidity = np.exp(np.interp(target, source, np.log(profile.specific_humidity)))
        humidities.append(humidity / saturation_humidity(temperature, np.exp(target)))
        temperatures.append(temperature * np.maximum(PRESSURE / ground, 1) ** LAPSE_EXPONENT)
    lines = [
        "# The AFGL atmospheres of Anderson et al. (1986), regridded and continued below ground.",
        "# hPa, then K, then relative humidity over water, of: " + ", ".join(NAMES),
    ]
    for pressure, warmth, wetness in zip(
        PRESSURE, np.transpose(temperatures), np.transpose(humidities), strict=True
    ):
        values = [f"{pressure:g}", *(f"{t:.2f}" for t in warmth), *(f"{h:.4g}" for h in wetness)]
        lines.append(",".join(values))
    write_text(TABLE, "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
