import numpy as np
import pytest

from udfs.sampling import programs

pytestmark = pytest.mark.slow

traces = []


def scaled(values, *, factor):
    traces.append(factor)
    return {"scaled": values["x"] * factor}


@pytest.fixture
def in_a_new_process(tmp_path, monkeypatch):
    monkeypatch.setenv("OPILIO_CACHE_DIR", str(tmp_path))
    traces.clear()

    def call(factor=2, size=3):
        monkeypatch.setattr(programs, "_compiled", {})
        arguments = ({"x": np.ones(size)},)
        return programs.compiled(scaled, arguments, factor=factor)(*arguments)["scaled"].sum()

    return call


def test_a_program_is_traced_again_only_if_it_differs(in_a_new_process, monkeypatch, tmp_path):
    monkeypatch.setattr(scaled, "__module__", "udfs.made_up")
    assert [in_a_new_process(), in_a_new_process(), len(traces)] == [6, 6, 1]
    assert [in_a_new_process(factor=3), in_a_new_process(size=4), len(traces)] == [9, 8, 3]
    monkeypatch.setattr(programs, "_hash_of_sources", lambda: "edited")
    assert [in_a_new_process(), len(traces)] == [6, 4]
    for path in (tmp_path / "traced").iterdir():
        path.write_bytes(path.read_bytes()[:-9])
    assert [in_a_new_process(), len(traces)] == [6, 5]


def test_a_function_from_elsewhere_is_never_kept(in_a_new_process):
    assert [in_a_new_process(), in_a_new_process(), len(traces)] == [6, 6, 2]
