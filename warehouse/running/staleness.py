"""Says in words why a job is stale."""

import json

from warehouse.running.plan import JobState
from warehouse.versions import code_hash, library_versions


def why_stale(state: JobState) -> str:
    last = state.last_run
    if last is None:
        return "never run"
    before, now = json.loads(last["inputs"]), state.inputs
    kinds = {load["kind"] for load in before + now if (load in before) != (load in now)}
    sections = [
        f"[{key}] settings"
        for key, values in state.settings.items()
        if json.loads(last["settings"]).get(key) != values
    ]
    same_code = (last["code_hash"], json.loads(last["versions"])) == (
        code_hash(),
        library_versions(),
    )
    changed = [*sorted(kinds), *sections, *([] if same_code else ["code"])]
    return f"{', '.join(changed or state.job.upstream)} changed"
