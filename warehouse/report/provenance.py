"""The checks, and the runs and files behind every number."""

import json

import pandas as pd

from warehouse.report.cause_words import cause_detail, cause_title
from warehouse.report.page import Column, Page, ReportSection
from warehouse.running.causes import standing_causes

_STATES = {
    "current": ("current", "à jour"),
    "stale": ("out of date", "périmé"),
    "failed": ("failed", "en échec"),
    "waiting": ("waiting for data", "en attente de données"),
}


def write_checks(page: Page) -> None:
    counts = page.query(
        """select job, count(*) filter (status = 'pass') as passed,
            count(*) filter (status = 'warn') as warned, count(*) filter (status = 'fail') as failed
        from meta.checks group by job order by job"""
    )
    if counts.empty:
        return
    job = Column("job", page.t("Job", "Calcul"))
    page.table(
        "checks",
        page.t(
            "Diagnostics. A warning qualifies a number; a failure withholds it.",
            "Diagnostics. Un avertissement nuance un résultat; un échec empêche sa diffusion.",
        ),
        counts,
        [
            job,
            Column("passed", page.t("Passed", "Réussites")),
            Column("warned", page.t("Warnings", "Avertissements")),
            Column("failed", page.t("Failures", "Échecs")),
        ],
    )
    if causes := standing_causes(page.connection):
        words = {"fail": page.t("failure", "échec"), "warn": page.t("warning", "avertissement")}
        rows = [
            {
                "job": cause.label,
                "title": f"{cause_title(page, cause)} ({cause.worst.name})",
                "status": words[cause.worst.status],
                "n": len(cause.cases),
                "effect_t": cause.worst.effect_t,
                "detail": cause_detail(page, cause),
            }
            for cause in causes
        ]
        page.table(
            "checks_not_passed",
            page.t(
                "Each cause of failures and warnings, the largest effect first. meta.checks has "
                "every case.",
                "Chaque cause d’échec ou d’avertissement, par effet décroissant. La table "
                "meta.checks contient tous les cas.",
            ),
            pd.DataFrame(rows),
            [
                job,
                Column("title", page.t("Check", "Vérification")),
                Column("status", page.t("Outcome", "Résultat")),
                Column("n", page.t("Cases", "Cas")),
                Column("effect_t", page.t("Largest effect (t)", "Effet maximal (t)")),
                Column("detail", page.t("Worst case", "Explication")),
            ],
            is_never_folded=True,
        )


def write_provenance(page: Page) -> None:
    runs = page.query(
        """select
            status.job || coalesce(' (' || nullif(status.survey, 'default') || ')', '') as job,
            run_id, state, started_at_utc, seed, code_hash, versions, min_vessels
        from meta.job_status as status left join meta.runs using (run_id)
        where run_id is not null or state in ('failed', 'stale') order by all"""
    )
    if runs.empty:
        page.paragraph(page.t("No job has results yet.", "Aucun calcul n’a encore de résultats."))
        return
    page.table(
        "runs",
        page.t("The runs that this report shows.", "Les exécutions présentées dans ce rapport."),
        runs.assign(state=[page.t(*_STATES.get(s, _STATES["waiting"])) for s in runs["state"]]),
        [
            Column("job", page.t("Job", "Calcul")),
            Column("run_id", page.t("Run", "Exécution"), is_label=True),
            Column("state", page.t("State", "État")),
            Column("started_at_utc", page.t("Started (UTC)", "Début (UTC)")),
            Column("seed", page.t("Seed", "Germe"), is_label=True),
            Column("code_hash", page.t("Code hash", "Empreinte du code")),
        ],
    )
    for versions in runs["versions"].dropna().unique():
        listed = ", ".join(f"{name} {number}" for name, number in json.loads(versions).items())
        page.paragraph(page.t(f"Software: {listed}.", f"Logiciels : {listed}."))
    least = runs["min_vessels"].iloc[0]
    page.paragraph(
        page.t(
            f"Commercial figures from fewer than {least} vessels are withheld.",
            f"Les données commerciales de moins de {least} navires ne sont pas diffusées.",
        )
    )
    loads = page.query(
        """select *, sha256[:16] as hash from meta.loads where load_id in (
            select unnest(json_extract(inputs, '$[*].load_id'))::integer
            from meta.runs where status = 'succeeded'
        ) order by load_id"""
    )
    page.table(
        "files",
        page.t(
            "The files that those runs read. Names and sizes of logbook files are confidential.",
            "Les fichiers lus par ces exécutions. Le nom et la taille des fichiers de journaux de "
            "bord sont confidentiels.",
        ),
        loads,
        [
            Column("load_id", page.t("Load", "Chargement"), is_label=True),
            Column("kind", page.t("Kind", "Type")),
            Column("file_name", page.t("File", "Fichier")),
            Column("rows_kept", page.t("Rows kept", "Lignes retenues"), 0),
            Column("rows_rejected", page.t("Set aside", "Lignes écartées"), 0),
            Column("hash", page.t("SHA-256 (start)", "SHA-256 (début)")),
        ],
    )


REPORT_SECTIONS = (
    ReportSection(900, ("Checks", "Vérifications"), write_checks),
    ReportSection(910, ("Provenance", "Provenance"), write_provenance),
)
