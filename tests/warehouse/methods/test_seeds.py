from warehouse.discovery import jobs_by_folder
from warehouse.running.job import all_jobs
from warehouse.settings.sections.run import RunSettings


def test_a_job_that_draws_random_numbers_is_stale_when_the_seed_changes():
    """Otherwise a named run would repeat the old seed's results under the new one."""
    seeded = [
        job
        for folder, jobs in jobs_by_folder().items()
        if any("context.seed" in path.read_text("utf-8") for path in folder.rglob("*.py"))
        for job in jobs
    ]
    assert len(seeded) > 5
    for job in seeded:
        read = [job, *(all_jobs()[name] for name in job.upstream)]
        assert any(RunSettings in each.sections for each in read), job.name
