"""The Word advice, the author's text and the record of earlier assessments, on a made-up stock."""

import subprocess
import zipfile
from dataclasses import replace

import docx
import pytest

from tests.gulf import gulf_settings
from udfs.checks import Check
from warehouse.errors import OpilioError
from warehouse.report.advice import Advice, KeyFigure
from warehouse.report.author import AUTHOR_STYLE, note_written, read_texts, take_in_edits
from warehouse.report.cause_words import year_spans
from warehouse.report.document import Document
from warehouse.report.earlier import Assessment, last_assessment, write_changes
from warehouse.report.first_page import causes_behind
from warehouse.report.language import LANGUAGES
from warehouse.report.page import Block, Column, Page
from warehouse.report.word import write_word
from warehouse.running.causes import by_cause
from warehouse.settings.sections.report import ReportSettings

ENGLISH, FRENCH = LANGUAGES
MARKUP = "=1+1 <w:b/> & \x0b"


def advice_of(biomass_t):
    figure = KeyFigure("biomass", "Biomass (t)", biomass_t)
    return Advice(max(biomass_t), status=["Healthy."], key_figures=[figure], exhibits=["table:t"])


def document(language=ENGLISH, last=None):
    table = Block("table", "Zones.", "t", "", [Column("a", "Zone")], [], [[MARKUP]], [False])
    advice = [advice_of({2024: 100.0})]
    return Document(language, "Crab", "made", "runs", [("", [table])], advice, [], last, [])


def write_advice(path, advice, texts=(), settings=""):
    chosen = gulf_settings(f"[report]\n{settings}").section(ReportSettings)
    write_word(path, advice, dict(texts), chosen, path.parent)
    return docx.Document(path)


@pytest.fixture
def report(tmp_path):
    """report() writes the English Word file as `opilio report` does, and opens it."""
    folder, word = tmp_path / "advice", tmp_path / "advice-en.docx"

    def write(last=None):
        take_in_edits(folder, tmp_path)
        texts = read_texts(folder, ENGLISH)
        write_advice(word, document(last=last), texts)
        note_written(folder, word, ENGLISH, texts)
        return docx.Document(word)

    write.folder, write.word = folder, word
    return write


def authored(word):
    return [p.text for p in word.paragraphs if p.style.name == AUTHOR_STYLE and p.text[0] != "["]


def type_context(word, path, text):
    place = next(p for p in word.paragraphs if p.style.name == AUTHOR_STYLE)
    place.text = text
    word.save(path)


@pytest.mark.parametrize(
    ("language", "headings"),
    [
        (
            ENGLISH,
            ["Science advice", "Basis for assessment", "Assessment", "Sources of uncertainty"],
        ),
        (
            FRENCH,
            [
                "Avis scientifique",
                "Fondement de l’évaluation",
                "Évaluation",
                "Sources d’incertitude",
            ],
        ),
    ],
)
def test_the_order_is_that_of_an_advisory_report_and_text_stays_text(tmp_path, language, headings):
    word = write_advice(tmp_path / "a.docx", document(language))
    required = {
        "en": {"Status", "Assessment Details", "Stock Status and Trends", "Current Status"},
        "fr": {"État du stock", "Tendances du stock", "État du stock et tendances", "État actuel"},
    }
    assert required[language.code] <= {p.text for p in word.paragraphs}
    assert [p.text for p in word.paragraphs if p.style.name == "Heading 1"][1:5] == headings
    assert word.tables[0].cell(1, 0).text == "=1+1 <w:b/> & \ufffd"
    (caption,) = (p for p in word.paragraphs if p.style.name == "Caption")
    assert "SEQ Tab" in caption._p.xml


def test_text_typed_in_word_outlives_the_file(report):
    type_context(report(), report.word, "Asked for by management.")
    assert authored(report()) == ["Asked for by management."]
    assert len(list((report.folder / "edited").iterdir())) == 1
    report.word.unlink()
    assert authored(report()) == ["Asked for by management."]


def test_text_changed_in_both_places_keeps_both(report):
    type_context(report(), report.word, "From Word.")
    (report.folder / "text-en.md").write_text("## context\nFrom the\nfile.", "utf-8")
    assert authored(report()) == ["From the file.", "From Word."]
    (report.folder / "text-en.md").write_text("## context\nChosen.", "utf-8")
    assert authored(report()) == ["Chosen."]


@pytest.mark.slow
def test_text_survives_being_saved_by_libreoffice(report, system_program, tmp_path):
    type_context(report(), tmp_path / "typed.docx", "Première ligne.")
    command = [system_program("soffice"), f"-env:UserInstallation={(tmp_path / 'office').as_uri()}"]
    command += ["--headless", "--convert-to", "docx:MS Word 2007 XML", "--outdir", "saved"]
    subprocess.run([*command, "typed.docx"], cwd=tmp_path, check=True, capture_output=True)
    (tmp_path / "saved/typed.docx").replace(report.word)
    assert authored(report()) == ["Première ligne."]


def test_a_mistyped_place_is_refused_and_not_dropped(report):
    report()
    (report.folder / "text-en.md").write_text("## contxt\nMine.", "utf-8")
    with pytest.raises(OpilioError, match=r'"## contxt" is no place.*context'):
        report()


def test_last_years_text_is_marked_for_review(report):
    type_context(report(), report.word, "As ever.")
    last = Assessment.of([advice_of({2023: 1})], gulf_settings(), {"en/context": "As ever."})
    assert sum("since the assessment of 2023" in p.text for p in report(last).paragraphs) == 1


def test_a_template_gives_its_header_and_styles_even_if_it_lacks_some(tmp_path):
    template = docx.Document()
    template.add_paragraph("Sample text")
    template.sections[0].header.paragraphs[0].text = "Our office"
    template.styles["Heading 1"].font.name = "Georgia"
    for name in ("Caption", "List Bullet", "Table Grid"):
        template.styles[name].delete()
    template.save(tmp_path / "plain.docx")
    with (
        zipfile.ZipFile(tmp_path / "plain.docx") as plain,
        zipfile.ZipFile(tmp_path / "t.dotx", "w") as dotx,
    ):
        for name in plain.namelist():
            dotx.writestr(
                name, plain.read(name).replace(b"document.main+xml", b"template.main+xml")
            )
    word = write_advice(tmp_path / "a.docx", document(), settings='word_template_en = "t.dotx"')
    assert word.sections[0].header.paragraphs[0].text == "Our office"
    assert word.styles["Heading 1"].font.name == "Georgia"
    assert "Sample text" not in [p.text for p in word.paragraphs]
    assert [p.text for p in word.paragraphs if p.style.name == "List Bullet"] == ["Healthy."]
    with pytest.raises(OpilioError, match="cannot be read as a Word file"):
        write_advice(tmp_path / "a.docx", document(), settings='word_template_en = "absent.docx"')


def test_a_template_whose_title_is_a_heading_keeps_its_levels_and_gets_its_fields(tmp_path):
    template = docx.Document()
    template.sections[0].different_first_page_header_footer = True
    for piece in ("[Name of ", "the region] | [Short ", "title] | ", "20xx/nnn"):
        template.sections[0].first_page_header.paragraphs[0].add_run(piece)
    template.add_section().different_first_page_header_footer = False
    template.save(tmp_path / "t.docx")
    settings = """word_template_en = "t.docx"
        word_fields = { "[Name of the region]" = "Gulf & Co" }
        word_styles = { title = "Heading 1", section = "Heading 2", subsection = "Heading 3" }"""
    path = tmp_path / "advice-en.docx"
    word = write_advice(path, document(), settings=settings)
    styles = {p.text: p.style.name for p in word.paragraphs}
    assert [styles[text][-1] for text in ("Crab", "Science advice", "Status")] == ["1", "2", "3"]
    (section,) = word.sections
    header = section.first_page_header.paragraphs[0]
    assert section.different_first_page_header_footer
    assert header.text == "Gulf & Co | Crab | 20xx/nnn"
    assert [run.text for run in header.runs if run.font.highlight_color] == ["20xx/nnn"]
    type_context(word, path, "Asked for.")
    take_in_edits(tmp_path / "advice", tmp_path)
    assert read_texts(tmp_path / "advice", ENGLISH) == {"context": "Asked for."}
    with pytest.raises(OpilioError, match=r'word_styles.bullet.*"Puce".*List Bullet'):
        write_advice(path, document(), settings='word_styles.bullet = "Puce"')


def test_changes_are_from_what_the_last_assessment_said_not_from_its_revision(tmp_path):
    then = Assessment.of([advice_of({2022: 80.0, 2023: 100.0})], gulf_settings(), {})
    for year in (2021, 2023, 2024):
        replace(then, year=year).keep(tmp_path)
    last = last_assessment(tmp_path, 2024)
    page = Page(None, gulf_settings("run.seed = 99"), ENGLISH, tmp_path)
    write_changes(page, advice_of({2023: 90.0, 2024: 120.0}), last)
    (table,) = page.blocks
    assert table.cells == [["Biomass (t)", "100 (2023)", "120 (2024)", "+20.0%", "−10.0%"]]
    assert "assessment of 2023" in table.text
    assert table.text.endswith("Settings changed: run.seed.")


def test_years_are_given_as_spans():
    assert year_spans({2004, 1997, 1998, 1999}) == "1997–1999, 2004"


def test_warnings_about_other_categories_or_jobs_do_not_qualify_the_advice():
    subjects = ["shell_2/gulf", "commercial/gulf", None]
    checks = [("biomass", Check("patchy", "warn", "Patchy.", 2024, each)) for each in subjects]
    causes = by_cause([*checks, ("cpue", Check("thin", "warn", "Thin."))])
    (cause,) = causes_behind([Advice(jobs=("biomass",), other_subjects={"shell_2"})], causes)
    assert {case.subject for case in cause.cases} == {"commercial/gulf", None}
