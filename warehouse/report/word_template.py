"""Opens the office's own Word template, and fills in its headers and footers."""

import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from zipfile import BadZipFile, ZipFile

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_COLOR_INDEX
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.exceptions import PackageNotFoundError
from docx.oxml.ns import qn
from docx.text.run import Run

from warehouse.errors import OpilioError

_TEMPLATE_TYPE = b"wordprocessingml.template.main+xml"
# Text in square brackets, or a report's number such as 2025/nnn.
_PLACEHOLDER = re.compile(r"\[[^\]]+\]|\b\w{4}/(?:nnn|xxx)\b", re.IGNORECASE)
_TITLE = re.compile(r"\[[^\]]*\b(?:title|titre)\b[^\]]*\]", re.IGNORECASE)


def open_template(path: Path) -> Any:
    """Its styles, margins, header and footer, without its text."""
    try:
        content = io.BytesIO()
        with ZipFile(path) as source, ZipFile(content, "w") as target:
            for name in source.namelist():
                part = source.read(name)
                if name == "[Content_Types].xml":
                    # python-docx opens no .dotx, which differs in this alone.
                    part = part.replace(_TEMPLATE_TYPE, b"wordprocessingml.document.main+xml")
                target.writestr(name, part)
        document = docx.Document(content)
    except (OSError, BadZipFile, KeyError, ValueError, PackageNotFoundError):
        raise OpilioError(
            f"{path} cannot be read as a Word file. Name a .docx or .dotx file in "
            "report.word_template_en and word_template_fr, or leave them empty."
        ) from None
    body = document.element.body
    _gather_headers(body)
    for element in list(body):
        if element.tag != qn("w:sectPr"):
            body.remove(element)
    if "Normal" not in document.styles:
        document.styles.add_style("Normal", WD_STYLE_TYPE.PARAGRAPH, builtin=True)
    return document


def _gather_headers(body: Any) -> None:
    """Only the last section is kept, and a template often has its headers in an earlier one."""
    *earlier, last = body.xpath(".//w:sectPr")
    for section in reversed(earlier):
        for reference in section.xpath("w:headerReference | w:footerReference"):
            kind = reference.get(qn("w:type"))
            own = [each for each in last.findall(reference.tag) if each.get(qn("w:type")) == kind]
            if kind == "first" and section.titlePg_val:
                last.titlePg_val = True
                for each in own:
                    last.remove(each)
            elif own:
                continue
            last.insert(0, reference)


def fill_headers(document: Any, title: str, fields: Mapping[str, str]) -> None:
    """A placeholder that is given no text is marked in yellow."""
    given = "|".join(map(re.escape, sorted(fields, key=len, reverse=True)))
    pattern = re.compile("|".join(filter(None, (given, f"(?i:{_PLACEHOLDER.pattern})"))))
    for paragraph in _header_paragraphs(document):
        texts = paragraph.xpath("./w:r/w:t | ./*/w:r/w:t | ./w:sdt/w:sdtContent/w:r/w:t")
        # From the end, so that the earlier matches stay where they were found.
        for found in reversed(list(pattern.finditer("".join(each.text or "" for each in texts)))):
            _replace(texts, found, fields.get(found[0], title if _TITLE.match(found[0]) else None))


def _header_paragraphs(document: Any) -> Iterator[Any]:
    for relation in document.part.rels.values():
        if relation.reltype in (RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER):
            yield from relation.target_part.element.iter(qn("w:p"))


def _replace(texts: list[Any], found: re.Match[str], new: str | None) -> None:
    """Word splits a phrase among runs wherever it was edited. The first takes the new text."""
    position = 0
    for element in texts:
        text = element.text or ""
        start, end = found.start() - position, found.end() - position
        position += len(text)
        if start >= len(text) or end <= 0:
            continue
        if new is None:
            Run(element.getparent(), element).font.highlight_color = WD_COLOR_INDEX.YELLOW
        else:
            element.text = text[: max(start, 0)] + new * (start >= 0) + text[end:]
            element.set(qn("xml:space"), "preserve")
