"""The flags that settle how a spreadsheet is read, for each command that reads one."""

from typing import Annotated

import typer

from adapters.tables.options import DateOrder, DecimalMark, Returns, SeveralDates, Span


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
ForecastColumnFlag = Annotated[str | None, _column("what had been forecast, beside actuals")]
IncomingColumnFlag = Annotated[str | None, _column("what released lots will still deliver")]
ExpiresColumnFlag = Annotated[str | None, _column("each batch's last day of use")]
AvailableColumnFlag = Annotated[str | None, _column("the day from which a batch is stock")]
OrderColumnFlag = Annotated[str | None, _column("order numbers")]
LotColumnFlag = Annotated[str | None, _column("lot ids")]
StatusColumnFlag = Annotated[str | None, _column("statuses")]
UnitColumnFlag = Annotated[str | None, _column("units")]
SubtractColumnsFlag = Annotated[
    str | None, typer.Option(metavar="HEADING,...", help="Columns to take off the quantity, such as blocked stock.")
]
IgnoreColumnsFlag = Annotated[
    str | None, typer.Option(metavar="HEADING,...", help="Columns that do not change what a row means.")
]
TakeStatusFlag = Annotated[
    str | None, typer.Option(metavar="STATUS,...", help="Statuses of open orders or of usable stock.")
]
SkipStatusFlag = Annotated[
    str | None, typer.Option(metavar="STATUS,...", help="Statuses of cancelled orders or of unusable stock.")
]
ShippedStatusFlag = Annotated[
    str | None, typer.Option(metavar="STATUS,...", help="Statuses of shipped orders or of finished lots.")
]
UnitFlag = Annotated[str | None, typer.Option(metavar="NAME", help="The unit of rows that name none, such as case.")]
UnitsFlag = Annotated[
    str | None,
    typer.Option(metavar="NAME=N,...", help="The plan's units in each of the file's, where an item does not say."),
]
ReturnsFlag = Annotated[Returns | None, typer.Option(help="Take returns off the same day's demand, or leave them out.")]
SeveralDatesFlag = Annotated[
    SeveralDates | None, typer.Option(help="An item's stock on several dates is batches to add, or recounts.")
]
SpanFlag = Annotated[Span | None, typer.Option(help="What each date stands for.")]
YearFlag = Annotated[int | None, typer.Option(metavar="YYYY", help="The year of the first date, if dates have none.")]
