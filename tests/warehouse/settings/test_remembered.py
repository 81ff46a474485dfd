import pytest

from warehouse.settings.remembered import remembered


@pytest.fixture
def asked():
    return []


@pytest.fixture
def shout(asked, tmp_path, monkeypatch):
    monkeypatch.setenv("OPILIO_CACHE_DIR", str(tmp_path))

    def slowly(text, times=1):
        asked.append(text)
        if not text:
            raise ValueError("nothing to shout")
        return text.upper() * times

    return remembered(slowly, "pytest")


def test_each_question_is_asked_once(shout, asked):
    assert [shout("é"), shout("b"), shout("é"), shout("é", times=2)] == ["É", "B", "É", "ÉÉ"]
    assert asked == ["é", "b", "é"]


def test_a_refusal_is_made_every_time(shout):
    for _ in range(2):
        with pytest.raises(ValueError, match="nothing"):
            shout("")


def test_an_answer_that_was_cut_short_is_not_used(shout, tmp_path):
    shout("crab")
    (kept,) = (tmp_path / "settings").iterdir()
    kept.write_bytes(kept.read_bytes()[:-2])
    assert shout("crab") == "CRAB"
