"""Most tests work with the Gulf's preset, unless their settings name another."""

from warehouse.running.plan import job_states
from warehouse.settings import Settings
from warehouse.stocks.scopes import read_scopes


def with_preset(text):
    return text if "preset =" in text else f'preset = "gulf"\n{text}'


def gulf_settings(text=""):
    return Settings(with_preset(text))


def configure(workspace, text):
    workspace.settings_path.write_text(with_preset(text), encoding="utf-8")


def states_by_job(connection, settings):
    """In a workspace of one stock and one survey."""
    return {state.job.name: state for state in job_states(connection, settings)}


def scopes_of(workspace):
    with workspace.read(spatial=False) as connection:
        return read_scopes(connection, workspace.settings())
