"""Upgrades an opilio.toml of formats 1 to 3, in which `opilio init` spelled out every default."""

import io
import shutil
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from warehouse.progress import say
from warehouse.settings import commented, parse_toml, read_settings_text
from warehouse.store.files import dated_name, write_whole
from warehouse.store.stock_settings_migration import FOLDED, Loaded, folded

_LAST_SPELLED_OUT = 3
# The columns of results.survey_biomass that forecast.survey.standard_error names, then and now.
_RENAMED_ERRORS = {"se": "se_published", "se_exact": "se"}
_PRESET_LINE = """\
# Values that were Opilio's defaults are commented out below, so that better defaults reach you.
# To change a table of names, such as [survey.categories], uncomment all of it: it is taken whole.
preset = "gulf"

"""


def migrate_settings(path: Path, first_format: int, present_format: int, loaded: Loaded) -> None:
    """Comments out the defaults of the release that made the workspace, and names the preset."""
    if present_format > _LAST_SPELLED_OUT or not path.exists():
        return
    text = read_settings_text(path)
    given = parse_toml(text, str(path))
    released = tomllib.loads(Path(__file__).with_name("released_defaults.toml").read_text("utf-8"))
    defaults = released["format_3"] | (released["format_1"] if first_format == 1 else {})
    if given.get("preset") == "none":
        defaults |= released["format_3_preset_none"]
    values = dict(_settings_in(given, defaults))
    unchanged = {
        name for name in values.keys() & defaults if _is_same(values[name], defaults[name])
    }
    upgraded = _PRESET_LINE * ("preset" not in given) + "".join(
        _rewritten(text, [*defaults, *FOLDED], unchanged | {*FOLDED})
    )
    upgraded = _with_renamed_error(upgraded)
    if moved := folded(given, loaded):
        upgraded = _with(upgraded, moved)
    if upgraded != text:
        kept = Path(shutil.copy(path, dated_name(path, "before")))
        write_whole(path, upgraded)
        say(
            f"{path.name} now names its preset, and its defaults are commented out, so that better "
            f"ones reach you. The old file is kept as {kept.name}."
        )


def _with_renamed_error(text: str) -> str:
    document = tomlkit.parse(text)
    survey = document.get("forecast", {}).get("survey", {})
    if (name := str(survey.get("standard_error"))) not in _RENAMED_ERRORS:
        return text
    survey["standard_error"] = _RENAMED_ERRORS[name]
    return tomlkit.dumps(document)


def _with(text: str, values: Mapping[str, Any]) -> str:
    """[stocks] goes at the end. A section's own settings go into its table, beside its comments."""
    document = tomlkit.parse(text)
    for section in values.keys() - {"stocks"}:
        _update(document, {section: values[section]})
    stocks = {"stocks": values["stocks"]} if "stocks" in values else {}
    return f"{tomlkit.dumps(document).rstrip()}\n\n{tomlkit.dumps(stocks)}".rstrip() + "\n"


def _update(table: Any, values: Mapping[str, Any], depth: int = 0) -> None:
    for key, value in values.items():
        is_group = depth == 0 or (depth == 1 and key in ("priors", "advice", "model"))
        if is_group and key in table:
            _update(table[key], value, depth + 1)
        else:
            table[key] = value


def _rewritten(text: str, known: Collection[str], unchanged: set[str]) -> Iterator[str]:
    """A header stays, unless it belongs to a table of names that goes."""
    header = ""
    for statement in _statements(text):
        is_header = statement.lstrip().startswith("[")
        header = f"{statement.rstrip()}\n" if is_header else header
        parsed = tomllib.loads(header if is_header else header + statement)
        names = {name for name, _ in _settings_in(parsed, known)}
        yield commented(statement) if names and names <= unchanged else statement


def _statements(text: str) -> Iterator[str]:
    """Each line, or the lines of a value that has several."""
    statement = ""
    for line in io.StringIO(text):
        statement += line
        with suppress(tomllib.TOMLDecodeError):
            tomllib.loads(statement)
            yield statement
            statement = ""


def _settings_in(
    table: Mapping[str, Any], known: Collection[str], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    """Each setting's path and value. A table of names is one setting."""
    for key, value in table.items():
        if isinstance(value, Mapping) and prefix + key not in known:
            yield from _settings_in(value, known, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _is_same(value: Any, default: Any) -> bool:
    """The order of a table's names counts, since it can decide which rule applies."""
    return value == default and (not isinstance(value, Mapping) or list(value) == list(default))
