"""What a load did, and how that is put to the user."""

from collections.abc import Iterator
from dataclasses import dataclass

from warehouse.loading.seasons import Part, SeasonChange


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
    # Only for seasons that already had rows.
    changes: tuple[SeasonChange, ...] = ()


def describe_load(outcome: LoadOutcome, *, dry_run: bool = False) -> Iterator[str]:
    name = outcome.file_name
    if not outcome.is_new:
        yield f"{name}: already loaded as load {outcome.load_id}. Nothing changed."
        if outcome.status == "superseded":
            yield "  A later file has superseded it. Pass --replace to make it current again."
        return
    kept = f"{outcome.rows_kept:,} {'row' if outcome.rows_kept == 1 else 'rows'}"
    aside = f" and set {outcome.rows_rejected:,} aside" if outcome.rows_rejected else ""
    if dry_run:
        yield f"{name}: would load {kept}{aside}."
    else:
        yield f"{name}: loaded {kept}{aside} (load {outcome.load_id})."
    for line, reason in outcome.first_rejections:
        yield f"  {name}, line {line}: {reason.rstrip('.')}."
    if outcome.rows_rejected and not dry_run:
        yield "  See meta.rejected_rows. Correct the file and load it again."
    for warning in outcome.warnings:
        yield f"  {warning}"
    if outcome.replaced:
        earlier = ", ".join(dict.fromkeys(part.description for part in outcome.replaced))
        undo = "" if dry_run else f"; `opilio unload {outcome.load_id}` undoes this"
        yield f"  Supersedes {earlier}{undo}."
    elif outcome.changes:
        yield "  Adds to what was already loaded."
    for change in outcome.changes:
        yield f"  {describe_change(change)}"


def describe_change(change: SeasonChange) -> str:
    def amount(value: float, sign: str = "") -> str:
        return f"{value:{sign},.3f}".rstrip("0").rstrip(".")

    figures = [
        f"{amount(before)} to {amount(change.after[unit])} {unit} "
        f"({amount(change.after[unit] - before, '+')})"
        for unit, before in change.before.items()
    ]
    return f"{change.season}: {', '.join(figures)}"
