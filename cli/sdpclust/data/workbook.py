"""One sheet of an .xlsx, .xls or .ods workbook. Formulas give their saved results."""

from __future__ import annotations

import re
import zipfile
from datetime import date
from io import BytesIO
from xml.etree import ElementTree

from sdpclust.data.reading import Source
from sdpclust.data.sheet import MayBeEdges, Record, Sheet, gather, trimmed

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]+)([0-9]+)["']""")


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return not {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())


def read_workbook(source: Source, data: bytes, may_be_edges: MayBeEdges) -> Sheet:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum  # which Wine 8 cannot load

    with source.reporting_damage():
        archive = None if data.startswith(OLD_EXCEL) else zipfile.ZipFile(BytesIO(data))
        if archive:
            _check_size(source, archive)
        book = CalamineWorkbook.from_filelike(BytesIO(data))
        filled = [s for s in book.sheets_metadata if book.get_sheet_by_name(s.name).height]
        shown = [sheet.name for sheet in filled if sheet.visible == SheetVisibleEnum.Visible]
        title = source.choose("sheet with data", [sheet.name for sheet in filled], shown)
        if archive and "xl/workbook.xml" in archive.namelist():
            _check_formulas(source, archive, title)
        rows = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    cells = ((line, trimmed(map(_as_text, row))) for line, row in enumerate(rows, 1))
    records = (Record(line, row) for line, row in cells if row and line > source.skip)
    return gather(source, records, "", may_be_edges)


def _check_size(source: Source, archive: zipfile.ZipFile) -> None:
    """A lone cell in a far corner costs a few bytes in the file, and every cell before it here."""
    source.check_members(archive.infolist(), cost_per_byte=20)
    for name in archive.namelist():
        if places := _ADDRESS.findall(archive.read(name)):
            width = max(_column_number(letters) for letters in {letters for letters, _ in places})
            source.check_unpacking(100 * width * max(int(line) for _, line in places))


def _column_number(letters: bytes) -> int:
    return sum((letter & 31) * 26**place for place, letter in enumerate(reversed(letters)))


def _check_formulas(source: Source, archive: zipfile.ZipFile, title: str) -> None:
    """A program that cannot calculate saves nothing or 0 for a formula, and asks Excel to do so."""
    index = archive.read("xl/workbook.xml")
    blanks = ("", "0") if re.search(rb"fullCalcOnLoad=.(1|true)", index) else ("",)
    [sheet] = (s for s in ElementTree.XML(index).iterfind(".//{*}sheet") if s.get("name") == title)
    [key] = (value for name, value in sheet.items() if name.endswith("}id"))
    links = ElementTree.XML(archive.read("xl/_rels/workbook.xml.rels"))
    [target] = (link.attrib["Target"] for link in links if link.get("Id") == key)
    for _, cell in ElementTree.iterparse(
        archive.open(target[1:] if target[0] == "/" else f"xl/{target}")
    ):
        is_formula = cell.find("{*}f") is not None and cell.get("t", "n") == "n"
        if is_formula and cell.findtext("{*}v", "") in blanks:
            raise source.error(
                "this formula has no saved result. Open the workbook, recalculate it, and save it "
                "again.",
                f"cell {cell.get('r')}",
            )
        if cell.tag.endswith("}row"):
            cell.clear()


def _as_text(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
