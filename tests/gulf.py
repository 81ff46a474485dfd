"""Most tests work with the Gulf's preset, unless their settings name another."""

from warehouse.settings import Settings


def with_preset(text):
    return text if "preset =" in text else f'preset = "gulf"\n{text}'


def gulf_settings(text=""):
    return Settings(with_preset(text))


def configure(workspace, text):
    workspace.settings_path.write_text(with_preset(text), encoding="utf-8")
