"""Bar charts as percentages, which a template draws in SVG at any width."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.utils import timezone

from tokens.lib.timestamps import EPOCH
from tokens.queries.histogram import Histogram
from tokens.queries.statistics import DAY, Figures, first_day
from tokens.queries.usage import CHARTED, hour_of

GAP = 0.2  # of each slot
LEAST_VISIBLE = 1.2
HOURS_CHARTED = 48


@dataclass(frozen=True)
class Bar:
    series: str
    title: str
    x: float
    y: float
    width: float
    height: float


@dataclass(frozen=True)
class Marker:
    label: str
    x: float
    label_before: bool  # to the left of its line


@dataclass(frozen=True)
class Chart:
    bars: list[Bar]
    top: int
    labels: list[str]  # spread evenly along the bottom
    markers: Sequence[Marker] = ()

    @property
    def half(self) -> int:
        return self.top // 2


def daily_chart(figures: Figures, taken_at: datetime) -> Chart:
    """Issued and revoked side by side."""
    series = {"issued": figures["issued"], "revoked": figures["revoked"]}
    days = [f"{day.day} {day:%b}" for day in _days(first_day(taken_at), len(figures["issued"]))]
    top, slot = _round_up(max(map(max, series.values()))), 100 / len(days)
    width = slot * (1 - GAP) / len(series)
    bars = [
        _bar(name, f"{days[at]}: {count:,} {name}", at * slot + lane * width, width, count, 0, top)
        for lane, (name, counts) in enumerate(series.items())
        for at, count in enumerate(counts)
        if count
    ]
    return Chart(bars, top, [days[0], days[len(days) // 2], days[-1]])


def checks_chart(hours: list[tuple[int, int, int]], now: datetime) -> Chart | None:
    """Refused checks on top of accepted ones: by the hour if all are recent, else by the day."""
    if not hours:
        return None
    this_hour = hour_of(now)
    is_recent = this_hour - min(hour for hour, _, _ in hours) < HOURS_CHARTED
    size, count = (1, HOURS_CHARTED) if is_recent else (24, CHARTED.days + 1)
    first = this_hour // size - count + 1
    stacks = [[0, 0] for _ in range(count)]
    for hour, accepted, refused in hours:
        stack = stacks[min(hour // size - first, count - 1)]
        stack[:] = stack[0] + accepted, stack[1] + refused
    starts = [EPOCH + timedelta(hours=(first + at) * size) for at in range(count)]
    names = [_minute(start) if is_recent else f"{start.day} {start:%b}" for start in starts]
    top, slot = _round_up(max(map(sum, stacks))), 100 / count
    bars = [
        _bar(
            name, f"{names[at]}: {number:,} {name}", at * slot, slot * (1 - GAP), number, base, top
        )
        for at, (accepted, refused) in enumerate(stacks)
        for name, number, base in [("accepted", accepted, 0), ("refused", refused, accepted)]
        if number
    ]
    return Chart(bars, top, [names[0], "now"])


def histogram_chart(histogram: Histogram) -> Chart:
    """Spared tokens stacked on covered ones, with a marker at each end of what is covered."""
    stacks = list(zip(histogram.covered, histogram.spared, strict=True))
    top, slot = _round_up(max(map(sum, stacks))), 100 / len(stacks)
    span = histogram.end - histogram.start
    bars = [
        _bar(name, f"{count:,} {name}", at * slot, slot * (1 - GAP), count, base, top)
        for at, (covered, spared) in enumerate(stacks)
        for name, count, base in [("revoked", covered, 0), ("spared", spared, covered)]
        if count
    ]
    end = round((histogram.cut_off - histogram.start) / span * 100, 2)
    markers = [Marker("cut-off", end, label_before=end > 50)]
    if histogram.window_start:
        start = round((histogram.window_start - histogram.start) / span * 100, 2)
        markers = [Marker("from", start, True), Marker("until", end, label_before=end > 85)]
    labels = [_minute(histogram.start), "now" if histogram.ends_now else _minute(histogram.end)]
    return Chart(bars, top, labels, markers)


def _minute(moment: datetime) -> str:
    local = timezone.localtime(moment)
    return f"{local.day} {local:%b %Y, %H:%M}"


def _days(first: datetime, count: int) -> Sequence[datetime]:
    return [first + DAY * number for number in range(count)]


def _bar(series: str, title: str, x: float, width: float, count: int, base: int, top: int) -> Bar:
    height = max(count / top * 100, LEAST_VISIBLE)
    y = 100 - base / top * 100 - height
    return Bar(series, title, *(round(number, 2) for number in (x, y, width, height)))


def _round_up(number: int) -> int:
    """To an even figure with few digits, so that half of it is a round number too."""
    step = 2 * 10 ** max(len(str(number)) - 2, 0)
    return int(max(-(-number // step), 1) * step)
