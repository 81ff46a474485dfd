"""`opilio settings`."""

from typing import Annotated

import tomlkit
import typer

from warehouse.errors import OpilioError
from warehouse.settings import all_presets, all_sections, commented, preset_text


def settings(
    section: Annotated[str | None, typer.Argument(help="One section, such as survey.")] = None,
) -> None:
    """Print the settings that opilio.toml can hold, with their meanings and defaults."""
    sections = all_sections()
    if section is not None and section not in sections:
        raise OpilioError(f'"{section}" is not a section. Use one of {", ".join(sections)}.')
    for chosen in [sections[section]] if section else sections.values():
        print(chosen.defaults_text())
        for preset in all_presets():
            if changes := tomlkit.parse(preset_text(preset)).get(chosen.key):
                print(f'# With preset = "{preset}", these take the place of the defaults above:')
                print(commented(tomlkit.dumps({chosen.key: changes})))
