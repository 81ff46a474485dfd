"""The suspect records as a workbook that, once filled in, loads as a file of corrections."""

import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

import xlsxwriter
from duckdb import DuckDBPyConnection

from loaders.kinds import all_kinds
from loaders.record_keys import record_sql
from warehouse.report.language import Language
from warehouse.status_page.facts import Row
from warehouse.status_page.words import figures, rule_name
from warehouse.store.tables import fetch_records

# English, French and width. The reader of corrections knows both, or else passes them over.
_HEADERS = {
    "problem": ("Problem", "Problème", 44),
    "at_stake_t": ("At stake", "En jeu", 10),
    "source": ("Found in", "Provenance", 26),
    "kind": ("Kind", "Type", 9),
    "vessel_id": ("Vessel", "Bateau", 11),
    "landing_day": ("Date landed", "Date de débarquement", 13),
    "trip": ("Trip", "Voyage", 8),
    "own_species": ("Species", "Espèce", 9),
    "which_row": ("Which row", "Quelle ligne", 8),
    "column": ("Column", "Colonne", 16),
    "old_value": ("Old value", "Ancienne valeur", 12),
    "new_value": ("New value", "Nouvelle valeur", 12),
    "action": ("Action", "Action", 11),
    "reason": ("Reason", "Raison", 36),
}
_TO_FILL = ("new_value", "action", "reason")
_WEIGHTS = ("live_weight_kg", "catch_kg", "catch_lb", "catch_weight", "catch_count")
# The columns to offer. Of each group, the first that the record has.
_OFFERED: dict[str, Sequence[Sequence[str]]] = {
    "place": [
        [f"{form}{axis}" for form in ("", "recorded_", "early_")]
        for axis in ("latitude", "longitude")
    ],
    "no_area": [["management_unit"]],
    "catch": [_WEIGHTS],
    "catch_rate": [_WEIGHTS, ["traps", "hours_fished"]],
    "caught_after_landed": [["catch_date", "hauled_at"]],
    "out_of_season": [["landing_date", "hauled_at"]],
}
# The lines of one activity agree in these.
_OF_ACTIVITY = ("trip", "catch_date", "hauled_at", "gear", "gear_code", "latitude", "longitude")


def draft_corrections(
    connection: DuckDBPyConnection, suspects: Sequence[Row]
) -> list[tuple[Row, Row]]:
    """Each suspect with each value to check, named as the file has it and not as corrected."""
    landings = _landings(connection, suspects)
    return [
        (suspect, draft)
        for suspect in suspects
        for draft in _drafts(suspect, landings[suspect["load_id"], suspect["line"]])
    ]


def _landings(
    connection: DuckDBPyConnection, suspects: Sequence[Row]
) -> defaultdict[tuple[int, int], list[Row]]:
    """By suspect line, the rows that a correction with its vessel, day, trip and species names."""
    found = defaultdict(list)
    for name in {suspect["kind"] for suspect in suspects}:
        kind, own = all_kinds()[name], [each for each in suspects if each["kind"] == name]
        query = f"""
            with lines as not materialized (
                select *, {record_sql(kind, "landing_date")} as landing_day,
                    {record_sql(kind, "species")} as own_species
                from raw.{kind.table}
            )
            select suspect.load_id as of_load_id, suspect.line as of_line, lines.*, (
                select map(list(column_name), list(value)) from meta.doubted_values as doubts
                where (doubts.load_id, doubts.line) = (lines.load_id, lines.line)
            ) as doubted
            from (
                from lines
                semi join (select unnest(?) as load_id, unnest(?) as line) using (load_id, line)
            ) as suspect
            join lines on lines.vessel_id is not distinct from suspect.vessel_id
                and lines.landing_day = suspect.landing_day
            where (suspect.trip is null or lines.trip = suspect.trip)
                and (suspect.own_species is null or lines.own_species = suspect.own_species)
            order by lines.load_id, lines.line"""
        numbers = {c.name for c in kind.columns if c.type in ("number", "integer", "coordinate")}
        keys = ([each[key] for each in own] for key in ("load_id", "line"))
        for row in fetch_records(connection, query, *keys):
            doubted = {
                column: float(text) if column in numbers else text
                for column, text in (row["doubted"] or {}).items()
            }
            found[row["of_load_id"], row["of_line"]].append(row | doubted)
    return found


def _drafts(suspect: Row, landing: list[Row]) -> Iterator[Row]:
    place = (suspect["load_id"], suspect["line"])
    if not (first := next((r for r in landing if (r["load_id"], r["line"]) == place), None)):
        return  # It has been replaced since the last run.
    activity = [r for r in landing if all(r.get(name) == first.get(name) for name in _OF_ACTIVITY)]
    rows = {"catch_rate": activity, "weight_differs": landing}.get(suspect["rule"], [first])
    groups = _OFFERED.get(suspect["rule"]) or _OFFERED[suspect["topic"]]
    for names in [[suspect["column_name"]]] if suspect["column_name"] else groups:
        column = next((name for name in names if first.get(name) is not None), None)
        column = column or next(name for name in names if name in first)
        for row in rows if column in _WEIGHTS else [first]:
            alike = [each for each in landing if each[column] == row[column]]
            # The lines of an activity repeat its place, date and effort, but not its weight.
            is_shared = column not in _WEIGHTS and all(each in activity for each in alike)
            which_row = None if len(alike) < 2 else "all" if is_shared else alike.index(row) + 1
            yield row | {"column": column, "old_value": row[column], "which_row": which_row}


def workbook_bytes(language: Language, drafts: Sequence[tuple[Row, Row]]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        # Always the same, so that the same list gives the same bytes.
        workbook.set_properties({"created": datetime(2000, 1, 1)})
        sheet = workbook.add_worksheet(language.t("Confidential", "Confidentiel"))
        bold = workbook.add_format({"bold": True, "bottom": 1, "text_wrap": True})
        to_fill = workbook.add_format({"bg_color": "#FFF8DC", "border": 4})
        for index, (english, french, width) in enumerate(_HEADERS.values()):
            sheet.write_string(0, index, language.t(english, french), bold)
            sheet.set_column(index, index, width)
        for number, (suspect, draft) in enumerate(drafts, start=1):
            cells = suspect | draft | _described(language, suspect, draft)
            for index, key in enumerate(_HEADERS):
                if key in _TO_FILL:
                    sheet.write_blank(number, index, None, to_fill)
                elif isinstance(cells[key], int | float):
                    sheet.write_number(number, index, cells[key])
                elif cells[key] is not None:
                    # Never a formula. A date is year first, which no locale reads another way.
                    sheet.write_string(number, index, str(cells[key]))
        at = list(_HEADERS).index("action")
        actions = language.t("vouch drop empty", "confirmer retirer vider").split()
        sheet.data_validation(1, at, len(drafts) + 1, at, {"validate": "list", "source": actions})
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(drafts), len(_HEADERS) - 1)
    return content.getvalue()


def _described(language: Language, suspect: Row, draft: Row) -> Row:
    problem, detail = rule_name(language, suspect["rule"]), figures(language, suspect)
    is_own_file = draft["load_id"] == suspect["load_id"]
    file = (
        suspect["file_name"]
        if is_own_file
        else language.t("load ", "chargement ") + str(draft["load_id"])
    )
    return {
        "problem": f"{problem} ({detail})" if detail else problem,
        "at_stake_t": suspect["at_stake_t"] and f"{language.number(suspect['at_stake_t'])} t",
        "source": f"{file}, {language.t('line', 'ligne')} {draft['line']}",
    }
