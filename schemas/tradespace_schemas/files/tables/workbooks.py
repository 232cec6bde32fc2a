"""The cells of a workbook, as text: xlsx, xls, xlsb or ods. Formulas give their saved values."""

import io
import zipfile
from datetime import date, timedelta

from tradespace_schemas.errors import TradespaceError
from tradespace_schemas.files.tables.durations import duration_text

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_UNPACKED_BYTES = 2**31


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def visible_sheets(data: bytes, name: str) -> list[list[list[str]]]:
    import python_calamine as calamine

    try:
        if data.startswith(_ZIP):
            entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
            if sum(entry.file_size for entry in entries) > _MOST_UNPACKED_BYTES:
                raise ValueError("it unpacks to over 2 GB")
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [
            [list(map(_text, row)) for row in book.get_sheet_by_name(sheet.name).to_python()]
            for sheet in book.sheets_metadata
            if sheet.visible == calamine.SheetVisibleEnum.Visible
            and sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
    except (calamine.CalamineError, zipfile.BadZipFile, ValueError, OverflowError) as error:
        raise TradespaceError(
            f"{name} is locked, damaged or of no known format: it does not open as a workbook "
            f"({error}). Save it again as .xlsx or CSV, with no password."
        ) from None


def _text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))  # a workbook holds every number as a float
    if isinstance(cell, timedelta):
        return duration_text(cell)
    return cell.isoformat() if isinstance(cell, date) else str(cell)
