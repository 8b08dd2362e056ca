"""Prometheus metrics. Under `rescind serve`, the web processes add up theirs through files."""

import collections
from bisect import bisect_left

from prometheus_client import Counter, Histogram

from tokens.models import Rejection

_verifications = Counter("rescind_verifications", "Tokens checked, by result.", ["result"])
VERIFICATIONS = {
    name: _verifications.labels(name)
    for name in ["active", "unknown", "wrong_network", *Rejection.values]
}
USAGE_DROPPED = Counter("rescind_usage_dropped", "Uses that there was no room to record.")


class Timer(Histogram):
    def observe_all(self, durations: list[float]) -> None:
        """Each write to the shared files costs as much as a twentieth of a check."""
        self._sum.inc(sum(durations))
        places = collections.Counter(bisect_left(self._upper_bounds, each) for each in durations)
        for place, count in places.items():
            self._buckets[place].inc(count)


LATENCY = Timer(
    "rescind_request_seconds",
    "Time to answer a request, by entry point.",
    ["door"],
    buckets=[0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5],
)
