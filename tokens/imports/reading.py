"""The first pass: read and check every record of every file, and change nothing."""

from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import PurePath
from typing import Any

from tokens.errors import InvalidInput
from tokens.imports import entities, token_rows
from tokens.imports.csv_records import has_a_header, read_csv
from tokens.imports.fields import Fields, bad, fold
from tokens.imports.json_records import GROUP_APPS, Record, read_json
from tokens.imports.report import MAX_ERRORS, Place, Report
from tokens.imports.sources import Source, unrecognised
from tokens.imports.spool import Spool, Spooled
from tokens.imports.token_rows import Terms

BATCH = 5000
PRODUCT_MARKS = {"approvaltype", "apiresources", "proxies", "operationgroup", "quota"}
APP_MARKS = {"credentials", "appid", "developerid", "developer", "callbackurl", "apiproducts"}
# Reports, companies and environments have a name and a display name too, among other fields.
PLAIN_PRODUCT = {
    *("name", "displayname", "description", "attributes", "scopes", "environments"),
    *("createdat", "createdby", "lastmodifiedat", "lastmodifiedby"),
}


class Contents:
    """Everything sound that the files hold. What is not goes to the report."""

    def __init__(self, report: Report, now: datetime, progress: Callable[[int], None]) -> None:
        self.report, self.now, self.progress = report, now, progress
        self.developers: list[tuple[Place, dict[str, Any]]] = []
        self.products: list[tuple[Place, dict[str, Any]]] = []
        self.apps: list[tuple[Place, entities.AppRecord]] = []
        self.terms: dict[Terms, int] = {}  # numbered in this order
        self.tokens = Spool()
        self.token_count = 0
        self._batch: list[Spooled] = []
        self._strangers: list[tuple[Place, InvalidInput]] = []
        self._is_an_export = False

    def close(self) -> None:
        self.tokens.close()

    def read(self, source: Source) -> None:
        self._strangers, self._is_an_export = [], False
        try:
            for number, record in enumerate(_records(source), start=1):
                if number == 1 and source.encoding.warning:
                    self.report.warn(source.name, source.encoding.warning)
                self._take(source, record)
                if number % BATCH == 0:
                    self._flush(source)
        except UnicodeError:
            self._refuse(source, 0, bad("", "Its encoding is damaged."))
        except OSError as error:
            self._refuse(source, 0, bad("", f"It cannot be read: {error.strerror}."))
        except InvalidInput as error:
            self._refuse(source, 0, error)
        self._flush(source)
        self._judge(source)

    def _take(self, source: Source, record: Record) -> None:
        if record.wrapper == GROUP_APPS:
            self.report.warn(source.name, "The apps of app groups are not supported, and left out.")
            return
        try:
            if isinstance(record.content, InvalidInput):
                raise record.content
            if isinstance(record.content, str):
                raise unrecognised("This is a name alone. Export the list with expand=true.")
            if not isinstance(record.content, dict):
                raise unrecognised("This is not an object.")
            fields = Fields(record.content)
            if token_rows.is_token(fields):
                self._take_token(source, record.line, fields)
            elif fields.values:  # Apigee X answers {} for an empty list
                self._take_entity(source, record, fields)
            for warning in fields.warnings:
                self.report.warn(source.name, warning)
            self._is_an_export |= bool(fields.values)
        except InvalidInput as error:
            self._refuse(source, record.line, error)

    def _take_token(self, source: Source, line: int, fields: Fields) -> None:
        terms, token = token_rows.read_token(fields, self.now)
        for name in token_rows.extra_names(fields):
            is_secret = token_rows.is_secret_name(name)
            fate = "left out: it may be a secret" if is_secret else "kept as an attribute"
            self.report.warn(source.name, f"The field {name[:24]} is {fate}.")
        if token.access.expires_at == token.access.issued_at:
            text = "An expires_in of 0 is taken as expired. For never, write -1."
            self.report.warn(source.name, text)
        self._batch.append((self.terms.setdefault(terms, len(self.terms)), line, token))

    def _take_entity(self, source: Source, record: Record, fields: Fields) -> None:
        place, names = Place(source.name, record.line), fields.values.keys()
        owner = record.wrapper if "@" in record.wrapper else ""
        if "email" in names:
            self.developers.append((place, entities.read_exported_developer(fields)))
        elif owner or ("name" in names and names & APP_MARKS):
            # The migrate tool keeps an app in a folder named for its developer.
            folder = PurePath(source.name).parent.name
            self.apps.append((place, entities.read_app(fields, owner or folder * ("@" in folder))))
        elif "properties" in names and "environments" in names:
            self.report.warn(source.name, "An organization's profile has nothing to import.")
        elif (
            names & PRODUCT_MARKS
            or fold(record.wrapper).startswith("apiproduct")
            or {"name", "displayname"} <= names <= PLAIN_PRODUCT
        ):
            self.products.append((place, entities.read_product(fields)))
        elif "consumerkey" in names:
            raise bad("name", "This key does not say whose it is. Export its app, which holds it.")
        else:
            raise unrecognised("This is not a developer, a product, an app or a token.")

    def _refuse(self, source: Source, line: int, error: InvalidInput) -> None:
        place, is_stranger = Place(source.name, line), error.code == "unrecognised"
        if not (is_stranger and source.found_in_folder):
            self._is_an_export = True
            self.report.refuse(place, error)
        elif len(self._strangers) < MAX_ERRORS:
            self._strangers.append((place, error.with_traceback(None)))

    def _judge(self, source: Source) -> None:
        """A folder may hold other files. In an export, though, a strange record is a bad row."""
        if self._is_an_export:
            for place, error in self._strangers:
                self.report.refuse(place, error)
        elif self._strangers:
            self.report.warn(source.name, f"Passed over. {self._strangers[0][1].message}")
        else:
            self.report.warn(source.name, "There is nothing to import in this file.")

    def _flush(self, source: Source) -> None:
        if self._batch:
            self.tokens.add(source.name, self._batch)
            self.token_count += len(self._batch)
            self._batch = []
        self.progress(self.token_count)


def _records(source: Source) -> Iterator[Record]:
    with source.open_text() as file:
        start = file.read(4096).lstrip()
    if not start:
        raise unrecognised("This file is empty.")
    with source.open_text() as file:
        # A title above a CSV's header may stand in brackets.
        is_json = start[0] in "[{" and not has_a_header(start)
        yield from read_json(file) if is_json else read_csv(file)
