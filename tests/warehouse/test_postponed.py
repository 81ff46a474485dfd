import sys

import pytest

from warehouse.postponed import postpone


@pytest.fixture
def ran(tmp_path, monkeypatch):
    """The names of the made-up modules that have run."""
    (tmp_path / "slow_package").mkdir()
    (tmp_path / "slow_log.py").write_text("ran = []")
    for name in ("slow_package/__init__", "slow_package/part", "slow_module"):
        code = "import slow_log\nslow_log.ran.append(__name__)\nSIZE = 3\ndouble = lambda x: 2 * x"
        (tmp_path / f"{name}.py").write_text(code)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    postpone({"slow_package": (), "slow_module": ("double",)})
    yield __import__("slow_log").ran
    for name in [name for name in sys.modules if name.startswith("slow_")]:
        del sys.modules[name]


def test_a_module_runs_once_and_only_when_it_is_used(ran):
    import slow_module
    from slow_module import double

    assert ran == []
    assert (double(x=2), double(4), slow_module.SIZE) == (4, 8, 3)
    assert not hasattr(slow_module, "absent")
    assert ran == ["slow_module"]


def test_a_package_runs_before_its_parts(ran):
    import slow_package

    assert ran == []
    import slow_package.part

    assert (ran, slow_package.SIZE) == (["slow_package", "slow_package.part"], 3)
