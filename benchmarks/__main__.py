"""Run the benchmarks named, or all, on one thread: `python -m benchmarks [NAME...]`."""

import importlib
import os
import sys

NAMES = (
    "retrieval",
    "iteration",
    "extract",
    "scaling",
    "caspian",
    "dry_run",
    "filling",
    "flake",
    "distance",
)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"No benchmark {', '.join(unknown)}. There are {', '.join(NAMES)}.")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    print("| measure | ours | baseline | ratio | at most |\n| --- | --- | --- | --- | --- |")
    missed = 0
    for name in names or NAMES:
        for r in importlib.import_module(f"benchmarks.{name}").measure():
            target = "" if r.at_most is None else f"{r.at_most:g}{'' if r.met else ', MISSED'}"
            ours = f"{r.ours:,.0f}" if r.ours >= 100 else f"{r.ours:.3g}"
            baseline = f"{r.baseline:,.0f}" if r.baseline >= 100 else f"{r.baseline:.3g}"
            cells = r.name, f"{ours} {r.unit}", f"{baseline} {r.unit}, {r.baseline_name}"
            print("|", " | ".join([*cells, f"{r.ours / r.baseline:.3g}", target]), "|", flush=True)
            missed += not r.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
