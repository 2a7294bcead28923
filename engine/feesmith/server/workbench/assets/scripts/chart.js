// A line chart in SVG, read with the pointer or the arrow keys. Floats here only place pixels.

import { fill, html, svg } from "./dom.js";
import { reading, tickLabel } from "./figures.js";
import { linearScale, logScale } from "./scales.js";

const HEIGHT = 210;
const [TOP, BOTTOM] = [22, HEIGHT - 42];
const LETTER_WIDTH = 7;
const BADGE_WIDTH = 17;

const scaled = (text, { one }) => Number(text) / Number(one);
const titled = (name, unit) => (unit ? `${name} (${unit})` : name);

/**
 * Takes {title, subtitle, x, y, lines, breaks, rejected}. An axis has `one` and `unit`, and `x` also `name`, `start`,
 * `end` and `scale`. A line is {label, role, points}, and a point {x, y, rejected}, with no y in a gap.
 */
export function lineChart(spec) {
  return html("figure", { class: "chart" }, new Chart(spec).parts);
}

class Chart {
  #spec;
  #stops;
  #stop = null;
  #place = null;
  #cursor = svg("g", { class: "cursor" });
  #readout = html("p", { class: "readout", "aria-live": "polite" });
  #image;

  constructor(spec) {
    this.#spec = spec;
    const stops = new Set(spec.lines.flatMap(({ points }) => points.map(({ x }) => x)));
    this.#stops = [...stops].sort((a, b) => a - b);
    this.#image = svg("svg", {
      role: "img",
      "aria-label": `${spec.title} against ${spec.x.name}. The arrow keys read its values.`,
      tabindex: "0",
      height: HEIGHT,
      pointermove: (event) => this.#pointAt(event),
      pointerdown: (event) => this.#pointAt(event),
      pointerleave: (event) => event.pointerType === "mouse" && this.#read(null),
      blur: () => this.#read(null),
      keydown: (event) => this.#step(event),
    });
    const frame = html("div", {}, this.#image);
    new ResizeObserver(([{ contentRect }], observer) => {
      if (!frame.isConnected) observer.disconnect();
      else if (contentRect.width) this.#draw(contentRect.width);
    }).observe(frame);
    const subtitle = html("span", { class: "note" }, spec.subtitle);
    this.parts = [
      html("figcaption", {}, titled(spec.title, spec.y.unit), " ", subtitle),
      this.#readout,
      frame,
    ];
    this.#read(null);
  }

  #draw(width) {
    const { x, y, lines } = this.#spec;
    const heights = lines.flatMap(({ points }) => points.filter((p) => p.y).map((p) => scaled(p.y, y)));
    const up = linearScale(Math.min(0, ...heights), Math.max(0, ...heights), 5, true);
    const left = 12 + LETTER_WIDTH * Math.max(5, ...up.ticks.map((tick) => tickLabel(tick).length));
    const right = width - 18;
    const scale = x.scale === "log" ? logScale : linearScale;
    const across = scale(scaled(x.start, x), scaled(x.end, x), Math.max(3, (right - left) / 70));
    this.#place = {
      x: (text) => +across.place(scaled(text, x), left, right).toFixed(2),
      y: (text) => +up.place(scaled(text, y), BOTTOM, TOP).toFixed(2),
    };

    const label = (text, x, y, anchor) => svg("text", { x, y, "text-anchor": anchor }, text);
    const levels = up.ticks.map((tick) => {
      const at = up.place(tick, BOTTOM, TOP);
      const line = svg("line", { class: tick ? "grid" : "zero", x1: left, x2: right, y1: at, y2: at });
      return [line, label(tickLabel(tick), left - 8, at + 4, "end")];
    });
    const axisName = titled(x.name, x.unit) + (x.scale === "log" ? ", log scale" : "");
    fill(
      this.#image,
      this.#spec.rejected.map((stretch) => this.#shade(stretch)),
      levels,
      across.ticks.map((tick) =>
        label(tickLabel(tick), across.place(tick, left, right), BOTTOM + 17, "middle"),
      ),
      label(axisName, (left + right) / 2, HEIGHT - 6, "middle"),
      this.#marks(),
      lines.map(({ role, points }) => svg("path", { class: `line ${role}`, d: this.#path(points) })),
      this.#cursor,
    );
    this.#read(this.#stop);
  }

  #path(points) {
    // The `h0` leaves a dot where a point stands alone between two gaps.
    const command = ({ x, y }, index) => {
      const at = y && `${this.#place.x(x)} ${this.#place.y(y)}`;
      return !at ? "" : points[index - 1]?.y ? `L${at}` : `M${at}h0`;
    };
    return points.map(command).join("");
  }

  #shade({ from, to, code }) {
    const [x, end] = [this.#place.x(from), this.#place.x(to)];
    const box = { class: "rejected", x, y: TOP, width: Math.max(end - x, 2), height: BOTTOM - TOP };
    const caption = { class: "rejected", x: (x + end) / 2, y: TOP + 16, "text-anchor": "middle" };
    return [svg("rect", box), end - x > code.length * LETTER_WIDTH && svg("text", caption, code)];
  }

  /** Numbered as in the list under the charts. A number that would cover the last is left out. */
  #marks() {
    let taken = -Infinity;
    return this.#spec.breaks.map((mark, index) => {
      const x = this.#place.x(mark.x);
      const fits = x - taken >= BADGE_WIDTH;
      if (fits) taken = x;
      return svg(
        "g",
        { class: "mark" },
        svg("title", {}, mark.label),
        svg("line", { x1: x, x2: x, y1: TOP - 6, y2: BOTTOM }),
        fits && svg("circle", { cx: x, cy: 9, r: 8 }),
        fits && svg("text", { x, y: 12.5, "text-anchor": "middle" }, String(index + 1)),
      );
    });
  }

  #pointAt({ clientX }) {
    const at = clientX - this.#image.getBoundingClientRect().left;
    const distances = this.#stops.map((x) => Math.abs(this.#place.x(x) - at));
    this.#read(distances.indexOf(Math.min(...distances)));
  }

  #step(event) {
    const [at, last] = [this.#stop ?? -1, this.#stops.length - 1];
    const edges = this.#spec.breaks.map(({ above }) => this.#stops.indexOf(above));
    const next = {
      ArrowLeft: at - 1,
      ArrowRight: at + 1,
      PageUp: edges.findLast((edge) => edge < at) ?? 0,
      PageDown: edges.find((edge) => edge > at) ?? last,
      Home: 0,
      End: last,
    }[event.key];
    if (next === undefined || event.altKey) return;
    event.preventDefault();
    this.#read(Math.min(Math.max(next, 0), last));
  }

  /** Shows the values at one sampled point, or the legend alone. A line with no point there shows none. */
  #read(stop) {
    const { x, y, lines } = this.#spec;
    const at = this.#stops[stop];
    const found = lines.map(({ points }) => points.find((point) => point.x === at));
    const value = (point) => (point.y ? reading(point.y, y) : (point.rejected ?? "none"));
    const key = ({ label, role }, index) =>
      html(
        "span",
        { class: `key ${role}` },
        label,
        " ",
        found[index] && html("b", {}, value(found[index])),
        " ",
      );
    this.#stop = stop;
    fill(
      this.#readout,
      at || lines.length > 1 ? lines.map(key) : "Point at the curve to read its values.",
      at && html("span", {}, `at ${x.name} `, html("b", {}, reading(at, x))),
    );
    const across = at && this.#place.x(at);
    fill(
      this.#cursor,
      at && svg("line", { x1: across, x2: across, y1: TOP, y2: BOTTOM }),
      found.map(
        (p, index) =>
          p?.y && svg("circle", { class: lines[index].role, cx: across, cy: this.#place.y(p.y), r: 4 }),
      ),
    );
  }
}
