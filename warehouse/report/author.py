"""What only a person can write: kept in advice/text-LANGUAGE.md, and typed there or in Word."""

import json
import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

from loaders.files import file_hash
from warehouse.errors import OpilioError
from warehouse.report.language import LANGUAGES, Language
from warehouse.store.files import read_if_present, write_whole
from warehouse.store.meta import utc_now

AUTHOR_STYLE = "Author Text"
_WRITTEN_NAME = ".written.json"


@dataclass(frozen=True)
class Place:
    # Each in English, then French.
    heading: tuple[str, str]
    wanted: tuple[str, str]

    def prompt(self, language: Language) -> str:
        return language.t(f"[To write: {self.wanted[0]}]", f"[À rédiger : {self.wanted[1]}]")


PLACES = {
    "context": Place(
        ("Context", "Contexte"),
        ("who asked for this advice, and the meeting", "qui a demandé cet avis, et la réunion"),
    ),
    "ecosystem": Place(
        (
            "Ecosystem and climate change considerations",
            "Considérations relatives à l’écosystème et aux changements climatiques",
        ),
        ("what bears on the stock", "ce qui influe sur le stock"),
    ),
    "history": Place(
        ("Type and history of the assessment", "Type et historique de l’évaluation"),
        (
            "the year in which the approach was approved, whether this is a full assessment or an "
            "update, and the date of the last",
            "l’année d’approbation de l’approche, s’il s’agit d’une évaluation complète ou d’une "
            "mise à jour, et la date de la précédente",
        ),
    ),
    "stock_structure": Place(
        ("Stock structure assumption", "Hypothèse de la structure du stock"),
        ("why this is assessed as one stock", "pourquoi il est évalué comme un seul stock"),
    ),
    "interpretation": Place(
        ("Interpretation", "Interprétation"),
        ("your reading of the results", "votre lecture des résultats"),
    ),
    "uncertainty": Place(
        ("Other uncertainties", "Autres incertitudes"),
        ("what the data and models cannot show", "ce que les données ne peuvent montrer"),
    ),
    "participants": Place(
        ("List of meeting participants", "Liste des participants à la réunion"),
        ("names and affiliations", "noms et affiliations"),
    ),
    "references": Place(
        ("Other sources", "Autres sources"),
        ("the documents that you cite", "les documents que vous citez"),
    ),
}


def word_name(language: Language) -> str:
    return f"advice-{language.code}.docx"


def read_texts(folder: Path | None, language: Language) -> dict[str, str]:
    """By place. Paragraphs are apart by a blank line."""
    if folder is None or not (path := _text_path(folder, language)).exists():
        return {}
    try:
        _, *parts = re.split(r"^## +(.*?) *$", path.read_text("utf-8-sig"), flags=re.MULTILINE)
    except UnicodeDecodeError:
        raise OpilioError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    texts: dict[str, str] = {}
    for place, text in zip(parts[::2], parts[1::2], strict=True):
        if place not in PLACES:
            raise OpilioError(
                f'{path}: "## {place}" is no place in the advice. Use one of {", ".join(PLACES)}.'
            )
        paragraphs = [texts.get(place, ""), *re.split(r"\n\s*\n", text)]
        texts[place] = "\n\n".join(filter(None, (" ".join(p.split()) for p in paragraphs)))
    return {place: text for place, text in texts.items() if text}


def take_in_edits(folder: Path, reports: Path) -> list[Path]:
    """Before the Word files are replaced. Gives the copies kept of those that someone changed."""
    folder.mkdir(exist_ok=True)
    written = json.loads(read_if_present(folder / _WRITTEN_NAME) or "{}")
    copies = []
    for language in LANGUAGES:
        word, before = reports / word_name(language), written.get(language.code, {})
        texts = read_texts(folder, language)
        is_edited = word.exists() and file_hash(word) != before.get("sha256")
        if is_edited:
            copy = folder / "edited" / f"{word.stem}-{utc_now():%Y%m%dT%H%M%SZ}.docx"
            copy.parent.mkdir(exist_ok=True)
            copies.append(Path(shutil.copyfile(word, copy)))
            for place, typed in _typed_in(word, language).items():
                was, now = before.get("texts", {}).get(place, ""), texts.get(place, "")
                if typed not in (was, now):
                    # Changed in both places: a person must choose, so both stay.
                    texts[place] = typed if now == was else f"{now}\n\n{typed}".strip()
        if is_edited or not _text_path(folder, language).exists():
            _write_texts(folder, language, texts)
        if is_edited:
            # So that a report that fails later does not take the same edits in twice.
            note_written(folder, word, language, texts)
    return copies


def note_written(folder: Path, word: Path, language: Language, texts: dict[str, str]) -> None:
    """What the Word file held, against which later edits are found."""
    written = json.loads(read_if_present(folder / _WRITTEN_NAME) or "{}")
    written[language.code] = {"sha256": file_hash(word), "texts": texts}
    write_whole(folder / _WRITTEN_NAME, json.dumps(written))


def _typed_in(word: Path, language: Language) -> dict[str, str]:
    """Found by heading and style, which survive Word and LibreOffice alike."""
    import docx
    from docx.opc.exceptions import PackageNotFoundError

    try:
        paragraphs = docx.Document(str(word)).paragraphs
    except (PackageNotFoundError, BadZipFile, KeyError, ValueError):
        return {}
    by_heading = {language.t(*place.heading): name for name, place in PLACES.items()}
    found: dict[str, list[str]] = {}
    place = section_style = None
    for paragraph in paragraphs:
        style = (paragraph.style.name or "") if paragraph.style else ""
        # Tracked insertions count as typed; `paragraph.text` leaves them out.
        element = paragraph.paragraph_format.element
        pieces = element.xpath(".//w:r/*[self::w:t or self::w:br or self::w:tab]")
        text = " ".join("".join(str(piece) for piece in pieces).split())
        if style != AUTHOR_STYLE and (style == section_style or text in by_heading):
            # The first place is a section, in whichever style the template has for those.
            place, section_style = by_heading.get(text), section_style or style
        elif place and style == AUTHOR_STYLE:
            found.setdefault(place, []).append(text.replace(PLACES[place].prompt(language), ""))
    return {place: "\n\n".join(filter(None, map(str.strip, each))) for place, each in found.items()}


def _write_texts(folder: Path, language: Language, texts: dict[str, str]) -> None:
    opening = language.t(
        "Your own text for the advice. Write under each heading, here or in the Word file.",
        "Votre texte pour l’avis. Écrivez sous chaque titre, ici ou dans le fichier Word.",
    )
    parts = [f"## {place}\n\n{texts.get(place, '')}".strip() for place in PLACES]
    write_whole(_text_path(folder, language), "\n\n".join([opening, *parts]) + "\n")


def _text_path(folder: Path, language: Language) -> Path:
    return folder / f"text-{language.code}.md"
