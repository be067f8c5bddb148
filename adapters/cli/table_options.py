"""The flags that settle how a spreadsheet is read, for each command that reads one."""

from typing import Annotated

import typer

from adapters.tables.options import DateOrder, DecimalMark


def _column(holding: str) -> object:
    return typer.Option(metavar="HEADING", help=f"The column of {holding}, if it has no usual name.")


SheetFlag = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")]
EncodingFlag = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of a CSV file that is neither Unicode nor Windows-1252.")
]
DecimalFlag = Annotated[DecimalMark | None, typer.Option(help="With point, 1,250 is 1250; with comma, it is 1.25.")]
DateOrderFlag = Annotated[DateOrder | None, typer.Option(help="With dmy, 03/04/2026 is 3 April.")]
ItemColumnFlag = Annotated[str | None, _column("item ids")]
DateColumnFlag = Annotated[str | None, _column("dates")]
QuantityColumnFlag = Annotated[str | None, _column("quantities")]
IncomingColumnFlag = Annotated[str | None, _column("what released lots will still deliver")]
