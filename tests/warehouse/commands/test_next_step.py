import pytest

from loaders.kinds import all_kinds

pytestmark = pytest.mark.slow


def test_the_last_line_leads_a_new_user_on(cli, tmp_path):
    def last_line(*arguments, folder=tmp_path):
        return cli(*arguments, cwd=folder).stdout.splitlines()[-1]

    (tmp_path / "tows.csv").write_text(
        "date,tow.number,longitude,latitude,swept.area\n2020-07-15,1,-63.5,47.2,2500\n"
    )
    (tmp_path / "log.csv").write_text("vessel,date,traps,kg\n1,2020-05-01,10,100\n")
    assert "inspect FILE" in last_line("init", "my crabs")
    inside = tmp_path / "my crabs"
    assert "--dry-run" in last_line("load", "tows", "../tows.csv", "--dry-run", folder=inside)
    assert "needs `opilio load crabs`" in last_line("load", "tows", "../tows.csv", folder=inside)
    said = last_line("-w", "my crabs", "load", "logbooks", "log.csv")
    assert said.replace('"', "'").startswith("Next: `opilio -w 'my crabs' run` runs cpue")
    assert last_line("status", folder=inside).startswith("Next: `opilio run`")
    assert "load crabs" in last_line("unload", 2, folder=inside)
    assert last_line("sql", "select 1", "--format", "csv", folder=inside) == "1"


def test_the_help_of_load_explains_every_kind(cli):
    words = " ".join(cli("load", "--help").stdout.split())
    for name, kind in all_kinds().items():
        assert f"{name} {kind.comment[:25]}" in words


def test_the_help_lists_every_command_and_a_mistyped_one_gets_a_suggestion(cli):
    listed = cli("--help").stdout.split("Commands:")[1].strip().splitlines()
    assert " ".join(line.split()[0] for line in listed) == (
        "demo design init settings inspect load unload run sql status tables docs compare report "
        "publish schedule prune rebuild"
    )
    assert "'status'" in cli("staus", fails=True).stderr
