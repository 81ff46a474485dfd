"""Where independent fits run."""

from pydantic import PositiveFloat

from warehouse.settings.base import Section


class ExecutorSettings(Section):
    key = "executor"
    position = 240

    cluster_address: str
    wait_for_workers_s: PositiveFloat


SECTIONS = (ExecutorSettings,)
