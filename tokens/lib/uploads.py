"""Uploads hold live secrets, so a large one waits on disk under a key that only memory holds."""

import io
import os
import tempfile
from typing import Any

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from django.core.files.uploadedfile import UploadedFile
from django.core.files.uploadhandler import FileUploadHandler

MAX_BODY = 16 * 1024 * 1024
MAX_LIST_BODY = 32 * 1024 * 1024  # for a revocation's list of 100,000 ids
MAX_UPLOAD = 1024 * 1024 * 1024
BLOCK = 16


class SealedSpool(io.RawIOBase):
    """A nameless temporary file in AES-CTR. It is written once, then read from any place."""

    def __init__(self) -> None:
        self._key = os.urandom(32)
        self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def write(self, plain: Any) -> int:
        return self._file.write(self._apply(self._file.tell(), plain))

    def readinto(self, buffer: Any) -> int:
        plain = self._apply(self._file.tell(), self._file.read(len(buffer)))
        buffer[: len(plain)] = plain
        return len(plain)

    def close(self) -> None:
        self._file.close()
        super().close()

    def _apply(self, position: int, content: bytes) -> bytes:
        counter, skipped = divmod(position, BLOCK)
        stream = Cipher(algorithms.AES(self._key), modes.CTR(counter.to_bytes(BLOCK))).encryptor()
        stream.update(bytes(skipped))
        return stream.update(content)


class SealedUploadHandler(FileUploadHandler):
    def new_file(self, *args: Any, **kwargs: Any) -> None:
        super().new_file(*args, **kwargs)
        self.spool = SealedSpool()

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        self.spool.write(raw_data)

    def file_complete(self, file_size: int) -> "UploadedFile[Any]":
        self.spool.seek(0)
        return UploadedFile(io.BufferedReader(self.spool), self.file_name, size=file_size)
