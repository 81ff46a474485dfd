"""Writes headings, bullets, captions, figures and tables to a Word file, in real styles."""

import base64
import copy
import io
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Emu, Inches, Pt, RGBColor

from loaders.words import listed
from warehouse.errors import OpilioError
from warehouse.report.author import AUTHOR_STYLE
from warehouse.report.language import Language
from warehouse.report.page import Block
from warehouse.report.word_template import fill_headers, open_template
from warehouse.settings.sections.report import ReportSettings

_TABLE_TEXT, _NOTE = "Table Text", "Advice Note"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# A figure that does not fit moves to the next page, and leaves as much blank as it is high.
_MOST_HEIGHT_SHARE = 0.42


class WordFile:
    def __init__(self, language: Language, settings: ReportSettings, root: Path) -> None:
        """`root` is the folder from which the settings name the template."""
        self.language, self.styles, self._fields = (
            language,
            settings.word_styles,
            settings.word_fields,
        )
        template = language.t(settings.word_template_en, settings.word_template_fr)
        self.document = open_template(root / template) if template else _plain_document()
        self._counts: Counter[str] = Counter()
        self._add_styles()
        section = self.document.sections[-1]
        self._width = Emu(section.page_width - section.left_margin - section.right_margin)
        height = section.page_height - section.top_margin - section.bottom_margin
        self._most_height = Emu(int(_MOST_HEIGHT_SHARE * height))

    def save(self, path: Path, title: str) -> None:
        fill_headers(self.document, _text(title), {k: _text(v) for k, v in self._fields.items()})
        properties = self.document.core_properties
        properties.title, properties.language = _text(title)[:255], self.language.code
        properties.author = properties.last_modified_by = "Opilio"
        properties.comments = ""
        self.document.save(str(path))

    def paragraph(self, text: str, style: str | None = None) -> Any:
        if style != AUTHOR_STYLE:
            # French puts a space before a colon, and no line may start there.
            text = text.replace(" :", "\u00a0:")
        return self.document.add_paragraph(_text(text), style or self.styles.paragraph)

    def heading(self, text: str, level: int) -> None:
        """Level 0 is the title."""
        styles = self.styles
        style = (styles.title, styles.section, styles.subsection, styles.subsubsection)[level]
        self.paragraph(text, style).paragraph_format.keep_with_next = True

    def bullets(self, texts: Sequence[str]) -> None:
        for text in texts:
            self.paragraph(text, self.styles.bullet)

    def labelled(self, label: str, text: str, style: str | None = None) -> None:
        paragraph = self.paragraph("", style)
        paragraph.add_run(_text(f"{label}. ")).bold = True
        paragraph.add_run(_text(text))

    def marked(self, text: str, style: str = _NOTE) -> None:
        """What the author must deal with before the advice is handed in."""
        self.paragraph("", style).add_run(_text(text)).font.highlight_color = WD_COLOR_INDEX.YELLOW

    def note(self, text: str) -> None:
        self.paragraph(text, _NOTE)

    def block(self, block: Block) -> None:
        if block.kind == "figure":
            self._figure(block)
        elif block.kind == "table":
            self._table(block)

    def _figure(self, block: Block) -> None:
        paragraph = self.paragraph("")
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        paragraph.paragraph_format.keep_with_next = True
        image = io.BytesIO(base64.b64decode(block.image))
        picture = paragraph.add_run().add_picture(image, width=self._width)
        if picture.height > self._most_height:
            picture.width = int(picture.width * self._most_height / picture.height)
            picture.height = self._most_height
        paragraph.paragraph_format.element.xpath(".//wp:docPr")[0].set("descr", _text(block.text))
        self._caption("Figure", block.text)

    def _table(self, block: Block) -> None:
        caption = self._caption(self.language.t("Table", "Tableau"), block.text)
        caption.paragraph_format.keep_with_next = True
        rows = [[column.header for column in block.columns], *block.cells]
        table = self.document.add_table(len(rows), len(block.columns), self.styles.table)
        style, widths = self.document.styles[_TABLE_TEXT].style_id, self._column_widths(rows)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        elements = self.document.element.body.tbl_lst[-1].tr_lst
        for index, (row, texts) in enumerate(zip(table.rows, rows, strict=True)):
            for flag in ("w:cantSplit", *["w:tblHeader"] * (index == 0)):
                elements[index].get_or_add_trPr().append(OxmlElement(flag))
            described = zip(row.cells, texts, block.is_numeric, widths, strict=True)
            for cell, text, is_numeric, width in described:
                cell.width = width
                paragraph = cell.paragraphs[0]
                # By id: looking a style up by name for each cell is most of the time.
                paragraph.paragraph_format.element.style = style
                paragraph.add_run(_text(text)).bold = index == 0 or None
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_numeric else None
                # A short table stays on one page.
                paragraph.paragraph_format.keep_with_next = index < min(len(rows) - 1, 12) or None
        self.paragraph("", _TABLE_TEXT)

    def _column_widths(self, rows: Sequence[Sequence[str]]) -> list[Emu]:
        """Room for the longest word of a header, and for a whole cell unless it is long."""
        lengths = [
            3 + max([*map(len, header.split()), *(min(len(cell), 30) for cell in cells), 1])
            for header, *cells in zip(*rows, strict=True)
        ]
        return [Emu(self._width * length // sum(lengths)) for length in lengths]

    def _caption(self, label: str, text: str) -> Any:
        self._counts[label] += 1
        paragraph = self.paragraph(f"{label} ", self.styles.caption)
        _add_field(paragraph, f"SEQ {label} \\* ARABIC", str(self._counts[label]))
        paragraph.add_run(_text(f". {text}"))
        return paragraph

    def _add_styles(self) -> None:
        """A template holds only the styles that its author used."""
        styles = self.document.styles
        parts = self.styles.model_dump()
        plain = _plain_document().styles if any(n not in styles for n in parts.values()) else styles
        for part, name in parts.items():
            kind = WD_STYLE_TYPE.TABLE if part == "table" else WD_STYLE_TYPE.PARAGRAPH
            if (
                not (name in styles or name in plain)
                or (styles if name in styles else plain)[name].type != kind
            ):
                offered = listed(sorted(each.name for each in styles if each.type == kind), 30)
                raise OpilioError(
                    f'report.word_styles.{part}: the Word template has no such style "{name}". '
                    f"Use one of {offered}."
                )
        if lacking := dict.fromkeys(name for name in parts.values() if name not in styles):
            for name in lacking:
                styles.element.append(copy.deepcopy(plain[name].element))
                styles[name].base_style = None if name == self.styles.table else styles["Normal"]
            if "List Bullet" in lacking:
                _give_own_bullet(self.document)
        for name in (AUTHOR_STYLE, _TABLE_TEXT, _NOTE):
            if name not in styles:
                style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
                style.base_style, style.quick_style = styles[self.styles.paragraph], True
                style.font.italic = name == _NOTE or None
                if name == _TABLE_TEXT:
                    style.font.size = Pt(8)
                    style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1)
        run_properties = styles["Normal"].element.get_or_add_rPr()
        for earlier in run_properties.findall(qn("w:lang")):
            run_properties.remove(earlier)
        run_properties.append(OxmlElement("w:lang", {qn("w:val"): f"{self.language.code}-CA"}))


def _text(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def _add_field(paragraph: Any, instruction: str, shown: str) -> None:
    field = OxmlElement("w:fldSimple", {qn("w:instr"): instruction})
    field.append(paragraph.add_run(shown).element)
    paragraph.paragraph_format.element.append(field)


def _plain_document() -> Any:
    document = docx.Document()
    section = document.sections[0]
    section.left_margin = section.right_margin = Inches(1)
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _add_field(footer, "PAGE", "1")
    normal, caption = document.styles["Normal"], document.styles["Caption"]
    normal.font.name, normal.font.size = "Arial", Pt(10.5)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(6), 1
    caption.font.bold, caption.font.italic = False, True
    caption.font.color.rgb = RGBColor(0, 0, 0)
    return document


def _give_own_bullet(document: Any) -> None:
    """The copied style points to a list of the plain document, which this one does not have."""
    properties = document.styles["List Bullet"].element.pPr
    try:
        numbering = document.part.numbering_part.element
    except NotImplementedError:
        properties.remove(properties.numPr)
        return
    taken = numbering.xpath("./w:abstractNum/@w:abstractNumId")
    number = max(map(int, taken), default=0) + 1
    definition = f"""<w:abstractNum {nsdecls("w")} w:abstractNumId="{number}">
        <w:lvl w:ilvl="0"><w:numFmt w:val="bullet"/><w:lvlText w:val="•"/>
        <w:pPr><w:ind w:left="360" w:hanging="360"/></w:pPr></w:lvl></w:abstractNum>"""
    numbering.insert(0, parse_xml(definition))
    properties.numPr.get_or_add_numId().val = numbering.add_num(number).numId
