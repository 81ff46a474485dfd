"""Completes what the user said about a file from the settings, and checks that it fits the kind."""

from collections.abc import Sequence
from dataclasses import replace

from loaders.labels import matching
from loaders.spec import FileKind, ReadOptions
from warehouse.errors import OpilioError
from warehouse.settings import Settings
from warehouse.settings.sections.load import LoadSettings

# Options that only some kinds take, and their flags.
_KIND_FLAGS = {
    "set_name": "--set",
    "name_field": "--name-field",
    "where": "--where",
    "crs": "--crs",
    "stock": "--stock",
    "survey": "--survey",
}


def parse_columns(flags: Sequence[str]) -> dict[str, str]:
    """From each `NAME = EXPRESSION`."""
    columns: dict[str, str] = {}
    for flag in flags:
        name, _, expression = (part.strip() for part in flag.partition("="))
        name = name.strip('"').lower()
        if not name or not expression:
            raise OpilioError(
                f'--column "{flag}" is not NAME = EXPRESSION. Write it in quotes, such as '
                "--column 'depth_m = depth * 1.8288'."
            )
        if name in columns:
            raise OpilioError(f"--column gives {name} twice. Give it once.")
        columns[name] = expression
    return columns


def refuse_foreign_flags(kind: FileKind, options: ReadOptions) -> None:
    for name, flag in _KIND_FLAGS.items():
        if getattr(options, name) is not None and name not in kind.options:
            remedy = "Filter with --query." if name == "where" else "Leave it out."
            raise OpilioError(f"{flag} does not apply to {kind.name}. {remedy}")


def completed(kind: FileKind, options: ReadOptions, settings: Settings) -> ReadOptions:
    """With a saved mapping spelled out, so that a later edit of it cannot change a rebuild."""
    if options.mapping is not None:
        options = _with_saved(kind, options, options.mapping, settings)
    if options.query is not None and not options.query.strip():
        raise OpilioError("--query is empty. Write a select, or leave it out.")
    if kind.settings_section:
        options = replace(options, settings=settings.value(kind.settings_section))
    if "year" in (column.name for column in kind.columns):
        # A file that names no stock is of the only one, if there is only one.
        stocks = matching(options.stock, settings.stocks) if options.stock else [*settings.stocks]
        own = settings.of_stock(stocks[0]) if len(stocks) == 1 else settings
        is_by_end = own.value("fishery.season_named_by") == "end"
        options = replace(options, names_season_by_end=is_by_end)
    return options


def _with_saved(kind: FileKind, options: ReadOptions, name: str, settings: Settings) -> ReadOptions:
    mappings = settings.section(LoadSettings).mappings
    if name not in mappings:
        remedy = f"Use one of {', '.join(mappings)}, or save" if mappings else "Save"
        raise OpilioError(
            f'There is no mapping "{name}". {remedy} it as [load.mappings.{name}] in opilio.toml.'
        )
    saved = mappings[name]
    if saved.kind != kind.name:
        raise OpilioError(
            f'Mapping "{name}" is for {saved.kind}, not {kind.name}. Check the kind of file.'
        )
    flags = saved.model_dump(include=set(vars(options)) - {"columns"})
    unsaid = {flag: value for flag, value in flags.items() if not getattr(options, flag)}
    options = replace(options, **unsaid, columns={**saved.columns, **options.columns}, mapping=None)
    refuse_foreign_flags(kind, options)
    return options
