"""Write the files that are generated from the config's model: `python -m tools.write_generated`."""

import json
from pathlib import Path

from arclake_core.config import reference
from arclake_core.files import write_text

ROOT = Path(__file__).resolve().parents[1]


def generated() -> dict[Path, str]:
    return {
        ROOT / "config/config.yaml": reference.template(),
        ROOT / "docs/config.md": reference.page(),
        ROOT / "workflow/schemas/config.schema.json": json.dumps(reference.schema(), indent=1)
        + "\n",
    }


if __name__ == "__main__":
    for path, text in generated().items():
        write_text(path, text)
