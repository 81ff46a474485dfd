"""The setting by which a job names another job's index."""

from pydantic import field_validator

from warehouse.running.job import all_jobs
from warehouse.settings.base import Group
from warehouse.settings.stocks import Label


class IndexChoice(Group):
    """Rows of results.index_series. Leave out whatever the job has only one of."""

    job: str
    survey: Label = ""
    series: Label = ""
    area: Label = ""

    @field_validator("job")
    @classmethod
    def _makes_an_index(cls, job: str) -> str:
        if job not in (makers := [name for name, each in all_jobs().items() if each.series]):
            raise ValueError(f"use a job that makes an index: {', '.join(makers)}")
        return job
