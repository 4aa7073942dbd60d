import importlib.util
import re
import sys

import numba
import pytest

from arclake_core.arrays import compiled
from arclake_core.running import arithmetic
from tests.running.runs import succeed


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Compiles one function as a new process would, with nothing in memory."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    source = tmp_path / "halving.py"
    source.write_text("def half(x):\n    return x / 2\n")

    def load():
        spec = importlib.util.spec_from_file_location("halving", source)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "halving", module)
        exec(compile(source.read_text(), source, "exec"), vars(module))
        return compiled(module.half)

    return load


def test_processes_that_fill_the_cache_together_keep_their_own_code(fresh, tmp_path):
    assert fresh()(3) == 1.5
    # The second starts from an empty cache too, and the first's files land after its own.
    first = {path: path.read_bytes() for path in tmp_path.glob("__pycache__/*")}
    for path in first:
        path.unlink()
    assert fresh()(3j) == 1.5j
    for path, content in first.items():
        if path.suffix == ".nbc":
            path.write_bytes(content)
    third = fresh()
    assert (third(3), third(3j)) == (1.5, 1.5j)
    assert sum(third.stats.cache_hits.values()) == 2


def test_a_damaged_entry_or_changed_source_is_compiled_again(fresh, tmp_path):
    fresh()(3)
    (entry,) = tmp_path.glob("__pycache__/*.nbc")
    entry.write_bytes(entry.read_bytes()[:100])
    assert fresh()(3) == 1.5
    (tmp_path / "halving.py").write_text("def half(x):\n    return x / 4\n")
    assert fresh()(3) == 0.75


def test_with_nowhere_to_cache_it_still_runs(fresh, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()
    for name in ("XDG_CACHE_HOME", "HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    half = fresh()
    assert (half(3), half.stats.cache_path) == (1.5, None)


@pytest.mark.skipif("avx2" not in arithmetic._cpu_flags(), reason="the CPU has no AVX2")
def test_a_job_uses_no_routine_beyond_avx2():
    script = (
        "from arclake_core.running.arithmetic import pin_arithmetic; pin_arithmetic(); "
        "import numpy; print(numpy.lib.introspect.opt_func_info('exp|log|cos').values())"
    )
    output = succeed([sys.executable, "-c", script], environment={"OPENBLAS_VERBOSE": "2"})
    assert "Core: Haswell" in output
    chosen = re.findall(r"'current': '(.*?)'", output)
    assert chosen
    assert not [name for name in chosen if "512" in name or "V4" in name]
