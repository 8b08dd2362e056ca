import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any

from django.db.models import QuerySet

from tokens.lib import encryption
from tokens.models import Import, UploadChunk
from tokens.queries.public_ids import get_by_public_id


def imports() -> QuerySet[Import]:
    return Import.objects.order_by("-id")


def get_import(public_id: str) -> Import:
    return get_by_public_id(Import.objects.all(), public_id, "import")


def stored_files(job: Import) -> Iterator[tuple[str, int, Callable[[], IO[bytes]]]]:
    """The name and size of each, and a way to open it."""
    for number, file in enumerate(job.files):
        yield file["name"], file["size"], partial(_open, job, number)


def _open(job: Import, number: int) -> IO[bytes]:
    chunks = job.chunks.filter(file_number=number).order_by("pk")
    return io.BufferedReader(_ChunkReader(list(chunks.values_list("pk", flat=True))))


class _ChunkReader(io.RawIOBase):
    def __init__(self, chunk_ids: list[int]) -> None:
        self._ids, self._chunk = iter(chunk_ids), io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (size := self._chunk.readinto(buffer)) and (pk := next(self._ids, None)):
            self._chunk = io.BytesIO(encryption.decrypt(UploadChunk.objects.get(pk=pk).sealed))
        return size
