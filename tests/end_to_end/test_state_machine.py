"""Any mix of commands, backups and copies leaves what a plain list of the loads says it should.

After each run, the marts and results are those of `--refit`. The survey's real jobs run.
STATE_MACHINE_RUNS sets how many sequences are tried. CI tries one.
"""

import json
import os
import random
import shutil
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass, field
from importlib import import_module
from itertools import count
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from loaders.spec import ReadOptions
from tests.gulf import configure, states_by_job
from warehouse.errors import OpilioError
from warehouse.loading.load import load_files
from warehouse.loading.unload import unload
from warehouse.publish.snapshot import publish_snapshot
from warehouse.running.run import run_jobs
from warehouse.store.files import remove_folder
from warehouse.store.tables import read_tables
from warehouse.store.workspace import Workspace
from warehouse.upkeep.prune import prune
from warehouse.upkeep.rebuild import rebuild

pytestmark = pytest.mark.long

RUNS = int(os.environ.get("STATE_MACHINE_RUNS", "1"))
STEPS = 25
# For each kind: its header, a row, and the query that gives back a row's year, key and value.
KINDS = {
    "tows": (
        "date,tow.number,longitude,latitude,swept.area,stratum",
        "{year}-07-15,{key},{east},{north},{value},A",
        "select year(date), tow_number, swept_area_m2 from raw.tows",
    ),
    "crabs": (
        "date,tow.number,crab.number,sex,carapace.width",
        "{year}-07-15,{key},1,1,{value}",
        "select year(date), tow_number, carapace_width_mm from raw.crabs",
    ),
}
VALUES = {"tows": 2000, "crabs": 40}
FIRST_KEYS = list(range(1, 13))
# Files with no season, which each load replaces: the text, and the options.
MAPS = {
    "strata": ("stratum,area_km2\nA,{size}000\n", ReadOptions()),
    "polygons": (
        "name,longitude,latitude\nbank,-64,47\nbank,-63,47\nbank,-63,48.{size}\nbank,-64,48\n",
        ReadOptions(set_name="kriging", crs="EPSG:4326"),
    ),
}
SETTINGS = """preset = "none"
publish.keep_snapshots = 2
biomass.kriging.min_tows = 5
biomass.variogram.n_lags = 4
survey.categories.all = {condition = "true", unit = "t"}
"""
WEIGHT = "crab.weight = {coefficient = 0.001, exponent = 3}\n"
TRIALS = [
    WEIGHT,
    WEIGHT.replace("3}", "2.5}"),
    WEIGHT + 'survey.exclude_tows = {a = "tow_number < 2", b = "tow_number < 3"}',
    WEIGHT + 'survey.exclude_tows = {b = "tow_number < 3", a = "tow_number < 2"}',
    WEIGHT + "biomass.grid.min_nodes = 100",
]
steps_taken = Counter()


def derived_tables(workspace):
    with workspace.read() as connection:
        return {
            name: connection.sql(
                f"select columns(c -> c <> 'run_id') from {name} order by all"
            ).df()
            for schema, table in read_tables(connection)
            if schema in ("marts", "results") and (name := f"{schema}.{table.name}")
        }


@dataclass
class Load:
    load_id: int
    kind: str
    year: int
    keys: list[int]
    status: str = "current"
    replaced: list["Load"] = field(default_factory=list)

    @property
    def rows(self):
        return [(self.year, key, VALUES[self.kind] + self.load_id + key % 7) for key in self.keys]


class Office(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.numbers = count(100)
        self.loads, self.backups = [], []
        self.is_behind, self.published = False, None

    def teardown(self):
        os.environ.pop("IMITATE_WINDOWS", None)
        remove_folder(self.folder)

    def start(self, as_on_windows):
        if as_on_windows and sys.platform == "linux":
            import_module("tests.windows.rules.sitecustomize")
            os.environ["IMITATE_WINDOWS"] = "yes"
        self.workspace = Workspace.create(self.folder / "office")
        configure(self.workspace, SETTINGS + TRIALS[0])

    @initialize(dice_seed=st.integers(0, 2**32))
    def begin(self, dice_seed):
        self.dice = random.Random(dice_seed)
        self.start(self.dice.random() < 0.5)
        for kind in KINDS:
            self.load(kind)
        self.load_map("strata")

    @rule()
    def step(self):
        """Hypothesis would leave most commands out of each sequence, and repeat the simplest."""
        dice, pick = self.dice, self.dice.randrange(100)
        is_unsaved = self.statuses not in [statuses for _, statuses in self.backups]
        how = dice.choice(["add", "correct", "replace"])
        weights = {
            (self.load, dice.choice(sorted(KINDS))): 3 if self.current() else 20,
            (self.load_into_a_season, pick, how): 4 * bool(self.of_seasons),
            (self.unload, pick): 3 * bool(self.loads),
            (self.back_up,): 3 * bool(self.loads and is_unsaved and not self.is_behind),
            (self.restore, pick): 2 * bool(self.backups),
            (self.copy, dice.choice(["with links", "following links", "as a zip"])): 2,
            (self.load_map, dice.choice(sorted(MAPS))): 3,
            (self.change_settings, pick): 3,
            (self.run_one, dice.choice(["biomass", "stratified"])): 1,
            (self.run,): 3,
            (self.publish,): 2,
            (self.prune,): 1,
            (self.rebuild,): 20 if self.is_behind else 1,
        }
        ((command, *arguments),) = dice.choices(list(weights), list(weights.values()))
        command(*arguments)

    @property
    def statuses(self):
        return [load.status for load in self.loads]

    @property
    def of_seasons(self):
        return [load for load in self.current() if load.kind in KINDS]

    def current(self, kind=None, year=None):
        return [
            load
            for load in self.loads
            if load.status == "current" and kind in (None, load.kind) and year in (None, load.year)
        ]

    def do(self, name, action):
        """False if it was refused, as it must be while the database is behind."""
        steps_taken["refused" if self.is_behind else name] += 1
        if self.is_behind:
            with pytest.raises(OpilioError, match="is behind"):
                action()
        else:
            action()
        return not self.is_behind

    def bring(self, name, kind, year, on_overlap, replaced, keys=None):
        keys = keys or [next(self.numbers) for _ in range(3)]
        new = Load(len(self.loads) + 1, kind, year, keys, replaced=replaced)
        if kind in MAPS:
            text, options = MAPS[kind][0].format(size=new.load_id), MAPS[kind][1]
        else:
            header, line, _ = KINDS[kind]
            lines = [
                line.format(
                    year=year, key=k, value=v, east=-64 + k * 0.37 % 1, north=47 + k * 0.61 % 1
                )
                for _, k, v in new.rows
            ]
            text, options = "\n".join([header, *lines]), ReadOptions()
        (path := self.folder / f"{kind}.csv").write_text(text)
        if self.do(
            name, lambda: load_files(self.workspace, kind, [path], options, on_overlap=on_overlap)
        ):
            self.loads.append(new)
            for load in replaced:
                load.status = "superseded"

    def load(self, kind):
        year = next(year for year in count(1995) if not self.current(kind, year))
        self.bring("load", kind, year, "detect", [], FIRST_KEYS)

    def load_map(self, kind):
        self.bring(f"load {kind}", kind, 0, "replace", self.current(kind))

    def change_settings(self, pick):
        steps_taken["settings"] += 1
        configure(self.workspace, SETTINGS + TRIALS[pick % len(TRIALS)])

    def load_into_a_season(self, pick, how):
        old = self.of_seasons[pick % len(self.of_seasons)]
        if how == "add":
            self.bring(how, old.kind, old.year, "add", [])
        elif how == "correct":
            self.bring(how, old.kind, old.year, "replace", [old], old.keys)
        else:
            # As many rows as before, since a file that would lose most of a season is refused.
            season = self.current(old.kind, old.year)
            keys = [next(self.numbers) for load in season for _ in load.keys]
            self.bring(how, old.kind, old.year, "replace", season, keys)

    def unload(self, pick):
        load = self.loads[-1 - pick % len(self.loads)]
        is_last = self.current(load.kind, load.year)[-1:] == [load]
        if load.status != "current" or (load.replaced and not is_last):
            with pytest.raises(OpilioError):
                unload(self.workspace, load.load_id)
        elif self.do("unload", lambda: unload(self.workspace, load.load_id)):
            load.status = "withdrawn"
            for earlier in load.replaced:
                earlier.status = "current"

    def back_up(self):
        steps_taken["backup"] += 1
        path = shutil.copy(self.workspace.database_path, self.folder / f"{next(self.numbers)}.bak")
        self.backups.append((path, self.statuses))

    def restore(self, pick):
        steps_taken["restore"] += 1
        path, statuses = self.backups[pick % len(self.backups)]
        shutil.copy(path, self.workspace.database_path)
        self.is_behind = statuses != self.statuses

    def copy(self, how):
        steps_taken["copy"] += 1
        old, new = self.workspace.root, self.folder / str(next(self.numbers))
        if how == "as a zip":
            # Most zip tools follow links.
            shutil.copytree(old, new.with_suffix(".plain"))
            shutil.unpack_archive(shutil.make_archive(new, "zip", new.with_suffix(".plain")), new)
        else:
            shutil.copytree(old, new, symlinks=how == "with links")
        remove_folder(old)
        self.workspace = Workspace(new)

    def run_one(self, job):
        if not self.is_behind:
            with self.workspace.read(spatial=False) as connection:
                can_run = not states_by_job(connection, self.workspace.settings())[job].missing
            if can_run:
                self.do("run one job", lambda: run_jobs(self.workspace, [job]))

    def run(self):
        if not self.do("run", lambda: run_jobs(self.workspace)):
            return
        assert run_jobs(self.workspace, retry_failed=False) == []
        copy = self.folder / str(next(self.numbers))
        refitted = Workspace(shutil.copytree(self.workspace.root, copy, symlinks=True))
        run_jobs(refitted, refit=True)
        found, expected = derived_tables(self.workspace), derived_tables(refitted)
        assert found.keys() == expected.keys()
        for name, table in expected.items():
            pd.testing.assert_frame_equal(found[name], table, obj=name)
        self.n_estimates = found["results.index_series"].groupby("job").size().to_dict()

    def publish(self):
        if self.do("publish", lambda: publish_snapshot(self.workspace)):
            self.published = self.statuses

    def prune(self):
        self.do("prune", lambda: prune(self.workspace, 1))

    def rebuild(self):
        steps_taken["rebuild when behind" if self.is_behind else "rebuild"] += 1
        assert not any(
            "Unexpected" in str(run.message) for run in rebuild(self.workspace.root, print)
        )
        self.is_behind = False

    @invariant()
    def the_raw_tables_hold_the_current_loads(self):
        journal = self.workspace.journal_path
        recorded = json.loads(journal.read_text())["loads"] if self.loads else []
        assert [load["status"] for load in recorded] == self.statuses
        if self.is_behind:
            with pytest.raises(OpilioError, match="is behind"):
                Workspace.open(self.workspace.root)
            return
        with self.workspace.read(spatial=False) as connection:
            for kind, (_, _, query) in KINDS.items():
                found = [tuple(map(int, row)) for row in connection.sql(query).fetchall()]
                assert sorted(found) == sorted(r for load in self.current(kind) for r in load.rows)

    @invariant()
    def latest_is_the_newest_snapshot(self):
        if self.published is not None:
            newest = max(self.workspace.published.glob("0*")) / "opilio.duckdb"
            latest = self.workspace.published / "latest" / newest.name
            assert latest.read_bytes() == newest.read_bytes()
            with duckdb.connect(latest, read_only=True) as client:
                found = client.sql("select status from meta.loads order by load_id").fetchall()
            assert [status for (status,) in found] == self.published


def follow(steps):
    office = Office()
    try:
        for name, *arguments in steps:
            getattr(office, name)(*arguments)
            office.the_raw_tables_hold_the_current_loads()
            office.latest_is_the_newest_snapshot()
    finally:
        office.teardown()
    return office


def test_a_setting_that_one_job_tried_and_a_map_that_was_withdrawn():
    office = follow(
        [
            ("start", False),
            *(("load", kind) for kind in KINDS),
            *(("load_map", kind) for kind in MAPS),
            ("run_one", "stratified"),
            ("change_settings", 2),
            ("run_one", "biomass"),
            ("change_settings", 0),
            ("unload", 0),
            ("run",),
        ]
    )
    assert office.n_estimates == {"stratified": 1}


def test_every_command_after_a_restored_backup():
    """So that a short search cannot miss one."""
    steps = [
        ("start", True),
        ("load", "tows"),
        ("publish",),
        ("back_up",),
        ("load_into_a_season", 0, "add"),
        ("load_into_a_season", 0, "replace"),
        ("unload", 0),
        ("restore", 0),
        ("run",),
        ("copy", "as a zip"),
        ("rebuild",),
        ("publish",),
    ]
    assert follow(steps).published == ["current", "current", "withdrawn"]


def test_any_sequence_of_commands():
    steps_taken.clear()
    limits = settings(
        max_examples=RUNS,
        stateful_step_count=STEPS,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate],
    )
    run_state_machine_as_test(seed(1)(Office), settings=limits)
    print(f"{steps_taken.total()} steps: {dict(sorted(steps_taken.items()))}")
