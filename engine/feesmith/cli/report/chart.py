"""Before and after on one chart, as SVG. Text is placed in percentages, so it keeps its size on a phone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from feesmith.cli.report.axes import Axis, tick_label
from feesmith.cli.report.tags import Markup, percent, tag
from feesmith.language import units
from feesmith.language.decimals import plain
from feesmith.schedule.curves.model import Curve, Measure
from feesmith.schedule.diff.changes import day_or_time
from feesmith.schedule.diff.plots import Plot

_SIDES = ("before", "after")
_GRID = 1000
_MOST_EDGES = 40

_Line = list[tuple[Fraction, Fraction | None]]


def figures(plot: Plot) -> Iterator[Markup]:
    """A fee against the amount that it is taken of; against any other input, its effective rate."""
    curves = plot.curves()
    series = next((each for curve in curves[::-1] for each in curve.series if each.field == plot.field), None)
    if series is None:
        return
    name = "total fee" if plot.field.kind == "total" else series.label
    per = None if plot.field.kind == "output" else series.per
    if per in (None, plot.input):
        yield _figure(plot, curves, name, as_rate=False)
    bends = any(each.kind != "rejection" for curve in curves for each in curve.breaks)
    if per and (per != plot.input or bends):
        yield _figure(plot, curves, f"{name} as a rate of {per}", as_rate=True)


def _figure(plot: Plot, curves: Sequence[Curve], name: str, as_rate: bool) -> Markup:
    across, up = Measure.of(curves[-1].type), Measure.of(units.RATE if as_rate else plot.field.type)
    lines: list[_Line] = []
    for curve in curves:
        values = ((point.rates if as_rate else point.values).get(plot.field) for point in curve.points)
        lines.append(
            [(p.x / across.one, y and y / up.one) for p, y in zip(curve.points, values, strict=True)]
        )
    span = curves[-1].range
    x = Axis(span.start / across.one, span.end / across.one, span.logarithmic)
    y = Axis.holding([value for line in lines for _, value in line if value is not None])
    paths = (tag("path", d=_path(line, x, y), class_=side) for side, line in zip(_SIDES, lines, strict=True))
    title = f"{plot.example.trial.rule}: {name}"
    chart = tag(
        "svg",
        *_marks(curves, x, across),
        *_ticks(x, y, across, up),
        tag("svg", *paths, viewBox=f"0 0 {_GRID} {_GRID}", preserveAspectRatio="none"),
        class_="chart",
        role="img",
        aria_label=f"{title}, against {plot.input}, before and after",
    )
    keys = [
        *_SIDES,
        *["edge"] * any(c.breaks for c in curves),
        *["rejected"] * any(c.rejected for c in curves),
    ]
    axis = [plot.input, *[across.unit] * (across.unit not in ("", "%")), *["log scale"] * span.logarithmic]
    return tag(
        "figure",
        tag(
            "figcaption",
            tag("strong", title + (f", in {up.unit}" if up.unit not in ("", "%") else "")),
            tag("span", _setting(plot)),
        ),
        tag("p", *(tag("span", key, class_=key) for key in keys), class_="legend"),
        tag("div", chart, class_="plot"),
        tag("p", ", ".join(axis), class_="axis"),
    )


def _setting(plot: Plot) -> str:
    trial = plot.example.trial
    fixed = ", ".join(f"{name} {text}" for name, text in plot.example.texts.items() if name != plot.input)
    market = f"in {trial.market}" if trial.market else ""
    start = f"from {day_or_time(trial.start)}" if trial.start else ""
    text = ", ".join(filter(None, [market, start, fixed and f"with {fixed}"]))
    return text[:1].upper() + text[1:]


def _path(line: _Line, x: Axis, y: Axis) -> str:
    """The pen lifts wherever there is no value."""
    strokes = []
    for _, run in groupby(line, key=lambda point: point[1] is None):
        places = ((x.place(across), 1 - y.place(up)) for across, up in run if up is not None)
        if points := [" ".join(plain(round(part * _GRID, 1)) for part in place) for place in places]:
            strokes.append(f"M{'L'.join(points)}")
    return "".join(strokes)


def _marks(curves: Sequence[Curve], x: Axis, across: Measure) -> Iterator[Markup]:
    for stretch in (each for curve in curves for each in curve.rejected):
        start, end = x.place(stretch.start / across.one), x.place(stretch.end / across.one)
        hint = tag("title", f"rejected: {stretch.code}")
        yield tag(
            "rect", hint, x=percent(start), width=percent(end - start), height="100%", class_="rejected"
        )
    edges = {each.edge: each.label for curve in curves for each in curve.breaks}
    for edge, label in edges.items() if len(edges) <= _MOST_EDGES else ():
        place = percent(x.place(edge / across.one))
        yield tag("line", tag("title", label), x1=place, x2=place, y1=0, y2="100%", class_="edge")


def _ticks(x: Axis, y: Axis, across: Measure, up: Measure) -> Iterator[Markup]:
    for tick in y.ticks:
        place = percent(1 - y.place(tick))
        yield tag("line", x1=0, x2="100%", y1=place, y2=place, class_="grid" if tick else "zero")
        yield tag("text", _label(tick, up), x=-8, y=place, dy=4, text_anchor="end")
    for tick in x.ticks:
        yield tag(
            "text", _label(tick, across), x=percent(x.place(tick)), y="100%", dy=20, text_anchor="middle"
        )


def _label(tick: Fraction, measure: Measure) -> str:
    return tick_label(tick) + "%" * measure.unit.startswith("%")
