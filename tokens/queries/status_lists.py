"""One bit for each JWT, set if it is refused. A token's place follows from its primary key."""

from typing import Any

from django.conf import settings
from django.db.models import Aggregate, BigIntegerField, F, IntegerField, QuerySet, Value
from django.db.models.functions import Cast

from tokens.db.planner import bulk_read
from tokens.models import Token, Tombstone
from tokens.queries.journal import lost_below
from tokens.queries.token_status import withdrawn_among

SIZE = 2**20
WORD = 56  # the whole bytes of a signed 64-bit number


class Word(Aggregate):
    """The bits of the rows, which are all different, as one number."""

    function = "BIT_OR"
    output_field: BigIntegerField[int, int] = BigIntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        return self.as_sql(compiler, connection, function="SUM")


def address(number: int) -> str:
    return f"{settings.RESCIND_PUBLIC_URL}/oauth/status-lists/{number}"


def place_of(token: Token) -> dict[str, object]:
    number, index = divmod(token.pk, SIZE)
    return {"idx": index, "uri": address(number)}


def exists(number: int) -> bool:
    deleted = Tombstone.objects.filter(jwt_id__gte=number * SIZE)
    is_lost = number * SIZE < lost_below()
    return (
        number == 0
        or is_lost
        or Token.objects.filter(pk__gte=number * SIZE).exists()
        or deleted.exists()
    )


def statuses(number: int) -> bytes:
    """Expiry is left to the token's own `exp`. A place not yet given out reads as valid."""
    first = number * SIZE
    jwts = Token.objects.filter(pk__range=(first, first + SIZE - 1), is_jwt=True)
    with bulk_read(in_parallel=True):
        refused = _bits_of(jwts.filter(withdrawn_among(jwts)), first)
        if (lost := min(lost_below() - first, SIZE)) > 0:  # in a restore, unless it has a row
            refused |= (2**lost - 1) & ~_bits_of(jwts.filter(pk__lt=first + lost), first)
    bits = bytearray(refused.to_bytes(SIZE // 8, "little"))
    # After the tokens: one that is being deleted is then found in one place or in both.
    deleted = Tombstone.objects.filter(jwt_id__range=(first, first + SIZE - 1))
    for pk in deleted.values_list("jwt_id", flat=True):
        index = (pk or 0) - first
        bits[index // 8] |= 1 << index % 8
    return bytes(bits)


def _bits_of(tokens: QuerySet[Token], first: int) -> int:
    place = F("pk") - first
    bit = Cast(Value(1), BigIntegerField()).bitleftshift(Cast(place % WORD, IntegerField()))
    bits, width = bytearray(SIZE // 8 + WORD), WORD // 8
    words = tokens.annotate(word=place / WORD).values_list("word")
    for word, value in words.annotate(bits=Word(bit)):
        bits[word * width : (word + 1) * width] = value.to_bytes(width, "little")
    return int.from_bytes(bits, "little")
