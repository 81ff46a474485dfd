"""What a load did, and how that is put to the user."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from loaders.words import counted, listed
from warehouse.loading.seasons import Part, SeasonChange

_SEASONS_SHOWN = 6
_SUMS_SHOWN = 3
# The rest are in the load's layout.
_NAMES_SHOWN = 20


@dataclass(frozen=True)
class LoadOutcome:
    file_name: str
    load_id: int
    # False if the file had been loaded before, as `load_id`, and nothing changed.
    is_new: bool = True
    status: str = "current"
    rows_kept: int = 0
    rows_rejected: int = 0
    first_rejections: tuple[tuple[int, str], ...] = ()
    warnings: tuple[str, ...] = ()
    replaced: tuple[Part, ...] = ()
    # Still current, though of a load or a season that was replaced in part.
    spared: tuple[Part, ...] = ()
    # Only for seasons that already had rows.
    changes: tuple[SeasonChange, ...] = ()
    # As in meta.loads: how the file was read, and which columns and sheets were not.
    layout: Mapping[str, str] = field(default_factory=dict)
    # Rows added, changed, removed and missing, in seasons that already had some.
    records: Mapping[str, int] = field(default_factory=dict)
    # The corrections whose state the load has changed, in words.
    corrections: tuple[str, ...] = ()


def describe_load(outcome: LoadOutcome, *, dry_run: bool = False) -> Iterator[str]:
    name = outcome.file_name
    if not outcome.is_new:
        yield f"{name}: already loaded as load {outcome.load_id}. Nothing changed."
        if outcome.status == "superseded":
            yield "  A later file has superseded it. Pass --replace to make it current again."
        return
    kept = counted(outcome.rows_kept, "row")
    aside = f" and set {outcome.rows_rejected:,} aside" if outcome.rows_rejected else ""
    if dry_run:
        yield f"{name}: would load {kept}{aside}."
    else:
        yield f"{name}: loaded {kept}{aside} (load {outcome.load_id})."
    for line, reason in outcome.first_rejections:
        yield f"  {name}, line {line}: {reason.rstrip('.')}."
    if outcome.rows_rejected and not dry_run:
        yield "  See meta.rejected_rows. Correct the file and load it again."
    for what in ("sheets read", "sheets not read", "columns not read"):
        if names := outcome.layout.get(what):
            yield f"  {what.capitalize()}: {listed(names.split(', '), _NAMES_SHOWN)}."
    for warning in outcome.warnings:
        yield f"  {warning}"
    if outcome.replaced:
        earlier = ", ".join(dict.fromkeys(part.description for part in outcome.replaced))
        undo = "" if dry_run else f"; `opilio unload {outcome.load_id}` undoes this"
        yield f"  {'Would supersede' if dry_run else 'Supersedes'} {earlier}{undo}."
    elif outcome.changes and outcome.records.keys() <= {"added"}:
        yield "  Adds to what was already loaded."
    if counts := [f"{n:,} {change}" for change, n in outcome.records.items()]:
        yield f"  Records: {', '.join(counts)} (see meta.record_changes)."
    if "missing" in outcome.records:
        yield "  The missing ones are within this file's dates. They stay, as suspect records."
    yield from describe_changes(outcome.changes)
    yield from (f"  {line}" for line in outcome.corrections)
    for description in dict.fromkeys(part.description for part in outcome.spared):
        parts = [part for part in outcome.spared if part.description == description]
        # The smallest come first: they may be mistyped dates, which the new file has corrected.
        parts.sort(key=lambda part: part.n_rows)
        named = [
            f"{part.season} ({counted(part.n_rows, 'row')})" for part in parts[:_SEASONS_SHOWN]
        ]
        more = f" and {len(parts) - len(named)} more" if len(parts) > len(named) else ""
        yield f"  Still current from {description}: {', '.join(named)}{more}."


def describe_changes(changes: Sequence[SeasonChange]) -> Iterator[str]:
    """A line for each season. Of many, those whose values are the same are only counted."""
    same = (
        [change for change in changes if _is_same(change)] if len(changes) > _SEASONS_SHOWN else []
    )
    yield from (f"  {_describe_change(change)}" for change in changes if change not in same)
    if same:
        yield f"  {len(same)} of the {len(changes)} seasons have the same values as before."


def _is_same(change: SeasonChange) -> bool:
    return change.before["rows"] == change.after["rows"] and not (change.sums or change.altered)


def _describe_change(change: SeasonChange) -> str:
    def amount(value: float, sign: str = "") -> str:
        return f"{value:{sign},.3f}".rstrip("0").rstrip(".")

    figures = [
        f"{amount(before)} to {amount(change.after[unit])} {unit} "
        f"({amount(change.after[unit] - before, '+')})"
        for unit, before in change.before.items()
    ]
    # The sums that moved most come first. Those of a season that comes or goes say nothing more.
    sums = sorted(change.sums.items(), key=lambda each: -_relative_change(*each[1]))
    sums = sums if change.before["rows"] and change.after["rows"] else []
    notes = [f"sum of {name} {amount(old)} to {amount(new)}" for name, (old, new) in sums]
    if others := [*(name for name, _ in sums[_SUMS_SHOWN:]), *change.altered]:
        notes[_SUMS_SHOWN:] = [f"other values in {listed(others)}"]
    return "; ".join([f"{change.season}: {', '.join(figures)}", *notes])


def _relative_change(before: float, after: float) -> float:
    return abs(after - before) / max(abs(before), abs(after))
