"""What a long job leaves behind in its process."""

import random
import tracemalloc

import pytest

from tokens.queries import leaks


@pytest.mark.django_db
def test_a_scan_does_not_keep_the_digests_that_it_has_looked_up():
    dice, batch = random.Random(1), 5000

    tracemalloc.start()
    try:
        for _ in range(20):
            leaks.known_digests([dice.randbytes(32) for _ in range(batch)], set())
        kept = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()

    assert kept < 5 * batch * 32
