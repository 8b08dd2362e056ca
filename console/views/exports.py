from typing import Any

from django.db.models import QuerySet
from django.http import StreamingHttpResponse

from tokens.exports.csv_files import Columns, csv_chunks


def csv_download(name: str, rows: QuerySet[Any], columns: Columns) -> StreamingHttpResponse:
    return StreamingHttpResponse(
        csv_chunks(rows, columns),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": f'attachment; filename="{name}.csv"'},
    )
