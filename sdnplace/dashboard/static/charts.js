// Traffic, cost, and moves and faults over time, drawn by Plotly.
"use strict";

const CHART_MARGIN = { l: 38, r: 24, t: 8, b: 20 };
const PAINTING_SHARE = 0.03;
const LONGEST_REST_MS = 4000;

// Plotly reads tags and entities in any text, and `%{...}` in templates, where names therefore never go.
const forPlotly = (text) => text.replace(/[&<>]/g, (letter) => `&#${letter.charCodeAt(0)};`);

class Charts {
  constructor() {
    this.plots = ["traffic", "cost", "events"].map((name) => byId(`${name}-chart`));
    const again = () => this.last && this.paint(...this.last);
    new ResizeObserver(again).observe(this.plots[0].parentElement);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", again);
  }

  // Painting is the page's dearest work, so it waits for news, and on a busy machine for longer.
  draw(history, from, to) {
    const [wanted, began] = [JSON.stringify([history.samples.at(-1), history.timeline.slice(-4), from, to]), performance.now()];
    if (wanted === this.drawn || began < this.restUntil) return;
    this.paint(history, from, to);
    this.drawn = wanted;
    this.restUntil = began + Math.min(LONGEST_REST_MS, (performance.now() - began) / PAINTING_SHARE);
  }

  paint(history, from, to) {
    this.last = [history, from, to];
    const style = getComputedStyle(document.body);
    const colour = (name) => style.getPropertyValue(`--${name}`).trim();
    const faint = (name) => `${colour(name)}2e`;
    const [unit, suffix] = to <= 600 ? [1, " s"] : to <= 36000 ? [60, " min"] : [3600, " h"];
    const { samples, timeline } = history;
    const line = (name, ink, value, more = {}) => ({
      name, x: samples.map((sample) => sample.seconds / unit), y: samples.map(value), mode: "lines",
      line: { color: colour(ink), width: 2, ...more.line }, hovertemplate: "%{y:,.4~r}", ...more.trace,
    });
    const placed = (sample) => sample.cost_per_second * SECONDS_PER_YEAR;
    const allOn = (sample) => sample.all_on_cost_per_second * SECONDS_PER_YEAR;
    // Each cost is shaded down to the lower of the two, so that a saving and a loss differ in colour.
    const aboveTheCheaper = (name, ink, value, shade, stroke) => [
      line("", ink, (sample) => Math.min(placed(sample), allOn(sample)), { line: { width: 0 }, trace: { hovertemplate: null, hoverinfo: "skip" } }),
      line(name, ink, value, { line: stroke, trace: { fill: "tonexty", fillcolor: faint(shade) } }),
    ];
    const marks = (kinds) => {
      const chosen = timeline.filter((entry) => kinds.includes(entry.kind) && entry.seconds >= from);
      return {
        x: chosen.map((entry) => entry.seconds / unit), y: chosen.map((entry) => entry.count),
        hovertext: chosen.map((entry) => forPlotly(entry.text)), hoverinfo: "text",
      };
    };
    const bars = (kind, ink) => ({ ...marks([kind]), type: "bar", width: (to - from) / unit / 70, marker: { color: colour(ink) } });
    const flags = (kinds, ink, symbol, height) => {
      const trace = marks(kinds);
      return { ...trace, y: trace.x.map(() => height), yaxis: "y2", mode: "markers", cliponaxis: false, marker: { color: colour(ink), symbol, size: 9 } };
    };
    const axis = { fixedrange: true, zeroline: false, gridcolor: colour("track"), nticks: 5, rangemode: "tozero" };
    const second = { ...axis, overlaying: "y", side: "right", showgrid: false };
    const most = (values) => Math.max(4, ...values);
    const moved = marks(["move", "takeover"]).y;
    const figures = [
      [
        [
          line("requests/s", "accent", (sample) => sample.rate, { trace: { fill: "tozeroy", fillcolor: faint("accent") } }),
          line("controllers on", "warn", (sample) => sample.controllers_on, { line: { shape: "hv", width: 1.5 }, trace: { yaxis: "y2" } }),
        ],
        { yaxis2: { ...second, tickmode: "auto", tickformat: "d", tickfont: { color: colour("warn") }, range: [0, 1.1 * most(samples.map((sample) => sample.controllers_on))] } },
      ],
      [
        [
          ...aboveTheCheaper("as placed", "good", placed, "bad", {}),
          ...aboveTheCheaper("all on", "soft", allOn, "good", { dash: "dot", width: 1.5 }),
        ],
        {},
      ],
      [
        [
          bars("move", "accent"), bars("takeover", "bad"), flags(["fault", "error"], "bad", "x", 0.97),
          flags(["repair", "slice"], "good", "circle", 0.88), flags(["traffic", "algorithm"], "warn", "diamond", 0.79),
        ],
        { yaxis: { ...axis, range: [0, 1.4 * most(moved)] }, yaxis2: { ...second, visible: false, range: [0, 1] }, hovermode: "closest", barmode: "overlay" },
      ],
    ];
    figures.forEach(([traces, layout], i) => {
      const plot = this.plots[i];
      Plotly.react(plot, traces, {
        width: plot.clientWidth, height: plot.clientHeight, margin: CHART_MARGIN, showlegend: false, dragmode: false,
        paper_bgcolor: colour("card"), plot_bgcolor: colour("card"), hovermode: "x unified",
        font: { family: style.fontFamily, size: 10, color: colour("soft") },
        hoverlabel: { bgcolor: colour("card"), bordercolor: colour("edge"), font: { size: 11, color: colour("ink") } },
        xaxis: { ...axis, type: "linear", showgrid: false, range: [from / unit, to / unit], ticksuffix: suffix, hoverformat: ".1f" },
        yaxis: { ...axis }, ...layout,
      }, { displayModeBar: false });
    });
  }

  // `share` is of the time axis.
  pointAt(share) {
    for (const cursor of document.querySelectorAll(".cursor")) {
      cursor.hidden = false;
      cursor.style.left = `calc(${CHART_MARGIN.l}px + ${share} * (100% - ${CHART_MARGIN.l + CHART_MARGIN.r}px))`;
    }
  }
}
