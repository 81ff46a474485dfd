"""The advice as a Word file, in the order of DFO's Fisheries Science Advisory Report."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from warehouse.report.advice import Advice
from warehouse.report.author import AUTHOR_STYLE, PLACES
from warehouse.report.document import Document
from warehouse.report.word_styles import WordFile
from warehouse.settings.sections.report import ReportSettings
from warehouse.store.versions import json_hash

_MOST_WARNINGS = 10
_TABLES_OF_TRENDS = ("table:changes", "table:latest_indices")


def write_word(
    path: Path, document: Document, texts: Mapping[str, str], settings: ReportSettings, root: Path
) -> None:
    """`texts` are the author's, by place. `root` is the workspace's folder."""
    writer = _Writer(document, texts, WordFile(document.language, settings, root))
    writer.word.heading(document.title, 0)
    writer.place("context", 1)
    writer.science_advice()
    writer.basis()
    writer.assessment()
    writer.uncertainty()
    writer.place("participants", 1)
    writer.sources()
    writer.word.save(path, document.title)


class _Writer:
    def __init__(self, document: Document, texts: Mapping[str, str], word: WordFile) -> None:
        self.document, self.texts, self.t = document, texts, document.language.t
        self.word = word
        self._shown: set[str] = set()

    def place(self, name: str, level: int = 2) -> None:
        language, last = self.document.language, self.document.last_assessment
        self.word.heading(self.t(*PLACES[name].heading), level)
        if not (text := self.texts.get(name)):
            self.word.marked(PLACES[name].prompt(language), AUTHOR_STYLE)
            return
        if last and last.texts.get(f"{language.code}/{name}") == json_hash(text):
            self.word.marked(
                self.t(
                    f"[Unchanged since the assessment of {last.year}: does it still hold?]",
                    f"[Inchangé depuis l’évaluation de {last.year} : est-ce toujours exact?]",
                )
            )
        for paragraph in text.split("\n\n"):
            self.word.paragraph(paragraph, AUTHOR_STYLE)

    def science_advice(self) -> None:
        self.word.heading(self.t("Science advice", "Avis scientifique"), 1)
        for advice in self._stocks("warnings", 3):
            for warning in advice.warnings:
                self.word.note(warning)
        self._bullets(self.t("Status", "État du stock"), "status")
        self._bullets(self.t("Trends", "Tendances du stock"), "trends")
        self.place("ecosystem")
        self._bullets(self.t("Stock advice", "Avis sur le stock"), "stock_advice")

    def basis(self) -> None:
        self.word.heading(self.t("Basis for assessment", "Fondement de l’évaluation"), 1)
        self.word.heading(self.t("Assessment Details", "Détails de l’évaluation"), 2)
        for advice in self._stocks("basis", 3):
            for label, text in advice.basis.items():
                self.word.labelled(label, text)
        self.place("history", 3)
        self.place("stock_structure")

    def assessment(self) -> None:
        self.word.heading(self.t("Assessment", "Évaluation"), 1)
        for advice in self.document.advice:
            self._exhibits(f"{b.kind}:{b.name}" for b in (advice.panels, advice.workings) if b)
        self.word.heading(self.t("Stock Status and Trends", "État du stock et tendances"), 2)
        self._paragraphs(
            "trends", self.t("No trend is available.", "Aucune tendance n’est connue.")
        )
        self._exhibits(n for n in self._once("exhibits") if n.startswith(_TABLES_OF_TRENDS))
        self.word.heading(self.t("Current Status", "État actuel"), 3)
        self._paragraphs("status", self.t("The status is unknown.", "L’état du stock est inconnu."))
        if (self.document.exhibits.keys() & self._once("exhibits")) - self._shown:
            self.word.heading(self.t("Other results", "Autres résultats"), 2)
            for advice in self._stocks("exhibits", 3):
                self._exhibits(advice.exhibits)
        self.place("interpretation")

    def uncertainty(self) -> None:
        self.word.heading(self.t("Sources of uncertainty", "Sources d’incertitude"), 1)
        self.word.bullets(self._once("uncertainties"))
        if warnings := self.document.causes:
            self.word.heading(self.t("Warnings of this run", "Avertissements de ce calcul"), 2)
            for title, text in warnings[:_MOST_WARNINGS]:
                self.word.labelled(title, text, self.word.styles.bullet)
            if (more := len(warnings) - _MOST_WARNINGS) > 0:
                self.word.paragraph(
                    self.t(
                        f"The full report has {more} more.",
                        f"Le rapport complet en compte {more} de plus.",
                    )
                )
        self.place("uncertainty")

    def sources(self) -> None:
        self.word.heading(self.t("Sources of information", "Sources de renseignements"), 1)
        for text in [*self._once("sources"), self.document.provenance]:
            self.word.paragraph(text)
        self.place("references")

    def _exhibits(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self._shown and (block := self.document.exhibits.get(name)):
                self.word.block(block)
                self._shown.add(name)

    def _paragraphs(self, part: str, if_none: str) -> None:
        for advice in (each for each in self.document.advice if getattr(each, part)):
            if len(self.document.advice) > 1 and advice.stock:
                self.word.labelled(advice.stock, " ".join(getattr(advice, part)))
            else:
                self.word.paragraph(" ".join(getattr(advice, part)))
        if not self._once(part):
            self.word.paragraph(if_none)

    def _bullets(self, heading: str, part: str) -> None:
        self.word.heading(heading, 2)
        for advice in self._stocks(part, 3):
            self.word.bullets(getattr(advice, part))
        if not self._once(part):
            self.word.paragraph(self.t("Not available.", "Non disponible."))

    def _stocks(self, part: str, level: int) -> Iterator[Advice]:
        """Each that has this part, under its name if there are several."""
        for advice in self.document.advice:
            if getattr(advice, part):
                if len(self.document.advice) > 1 and advice.stock:
                    self.word.heading(advice.stock, level)
                yield advice

    def _once(self, part: str) -> list[str]:
        return list(dict.fromkeys(t for each in self.document.advice for t in getattr(each, part)))
