import re

from warehouse.report.check_titles import check_title, remedies_page
from warehouse.report.language import LANGUAGES
from warehouse.store.versions import SOURCE_ROOT


def source_text():
    return "".join(
        path.read_text("utf-8")
        for package in ("udfs", "warehouse")
        for path in (SOURCE_ROOT / package).rglob("*.py")
    )


def test_every_check_that_can_warn_or_fail_by_a_fixed_name_has_a_title_in_both_languages():
    names = set(re.findall(r'Check\(\s*"(\w+)",\s*+(?!"pass",)', source_text()))
    assert len(names) > 80
    titles = {name: {name, *(check_title(name, each) for each in LANGUAGES)} for name in names}
    assert [name for name, words in titles.items() if len(words) < 3] == []


def test_a_check_with_no_title_is_shown_by_its_name():
    assert check_title("of_a_new_method", LANGUAGES[1]) == "of_a_new_method"


def test_the_manual_has_a_remedy_for_every_check_that_fails_by_a_fixed_name():
    page = (SOURCE_ROOT / "docs/checks.md").read_text("utf-8")
    assert page == remedies_page()
    names = set(re.findall(r'Check\(\s*"(\w+)",\s*"fail"', source_text()))
    assert len(names) > 30
    assert [name for name in names if f"- `{name}`: " not in page] == []
