// Draws the charts of a report. Text that goes to Plotly arrives escaped; all other text is set as text.
"use strict";

const content = JSON.parse(document.getElementById("content").textContent);
const HOUR = 3600e3;
const DAY = 24 * HOUR;
const ZOOMS = { All: Infinity, Month: 31 * DAY, Week: 7 * DAY, Day: DAY };
// With more points than this across a chart, it shows means over one of MEAN_HOURS.
const MOST_POINTS = 800;
const MEAN_HOURS = [1, 3, 6, 24, 168];
const DASHES = ["solid", "dash", "dot", "dashdot"];
const CONFIG = { responsive: true, displayModeBar: false, showTips: false };
const AXIS = {
  automargin: true,
  gridcolor: "#e8ebef",
  zerolinecolor: "#9aa3ad",
  exponentformat: "none",
  separatethousands: true,
  title: { standoff: 8, font: { size: 13 } },
};
const TEMPLATE = {
  layout: {
    font: { family: "system-ui, sans-serif", size: 13, color: "#1c2530" },
    margin: { l: 60, r: 16, t: 30, b: 44 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    hoverlabel: { namelength: -1 },
    xaxis: AXIS,
    yaxis: AXIS,
  },
};

function plot(element, traces, layout) {
  const height = layout.height ?? 320;
  element.style.height = `${height}px`;
  return Plotly.react(element, traces, { template: TEMPLATE, ...layout, height }, CONFIG);
}

// The inverse of packing.py: for each line of a view, an array of values for each scenario.
async function unpack(view) {
  const bytes = Uint8Array.from(atob(view.values), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const size = planes.length / 4;
  let [at, level] = [0, 0];
  const next = () => {
    const code = planes[at] | (planes[size + at] << 8) | (planes[2 * size + at] << 16) | (planes[3 * size + at] << 24);
    at += 1;
    level += (code >>> 1) ^ -(code & 1);
    return level * view.quantum;
  };
  return view.lines.map(() =>
    content.scenarios.map(({ steps }) => Float64Array.from({ length: Math.ceil(steps / view.span) }, next)),
  );
}

// Means of `group` values at a time. The last comes twice, so that its step has an end.
function means(values, first, last, group) {
  const found = [];
  for (let start = first; start < last; start += group) {
    const part = values.subarray(start, start + group);
    found.push(part.reduce((sum, value) => sum + value) / part.length);
  }
  return [...found, found.at(-1)];
}

const stamp = (time) => new Date(time).toISOString().slice(0, 23).replace("T", " ");
const duration = (scenario) => scenario.steps * content.stepHours * HOUR;

function parseStamp(text) {
  const [date, clock = "00:00"] = text.split(" ");
  const [hours, minutes = 0, seconds = 0] = clock.split(":").map(Number);
  return Date.parse(date) + ((hours * 60 + minutes) * 60 + seconds) * 1000;
}

// Times are in milliseconds since the start of the scenario.
class TimeChart {
  constructor(figure, chart) {
    Object.assign(this, { figure, chart, element: figure.querySelector(".chart"), place: 0, scenario: 0 });
    [this.from, this.to] = [0, this.end];
    if (chart.week !== null) {
      let step = chart.week;
      while (step >= content.scenarios[this.scenario].steps) step -= content.scenarios[this.scenario++].steps;
      this.zoom(step * content.stepHours * HOUR, ZOOMS.Week);
    }
  }

  get end() {
    const shown = this.chart.overlay ? content.scenarios : [content.scenarios[this.scenario]];
    return Math.max(...shown.map(duration));
  }

  async start() {
    this.addControls();
    await this.draw();
    this.element.on("plotly_relayout", (change) => {
      if (change["xaxis.range[0]"] === undefined && change["xaxis.range[1]"] === undefined) return;
      const { start } = content.scenarios[this.scenario];
      const [from, to] = this.element.layout.xaxis.range.map((value) =>
        this.chart.overlay ? value * DAY : parseStamp(value) - start,
      );
      this.show(from, to - from);
      this.draw();
    });
    this.element.on("plotly_doubleclick", () => {
      this.show(0, Infinity);
      this.draw();
    });
  }

  show(from, width) {
    width = Math.min(Math.max(width, 2 * content.stepHours * HOUR), this.end);
    this.from = Math.min(Math.max(from, 0), this.end - width);
    this.to = this.from + width;
  }

  zoom(middle, width) {
    this.show(Math.round((middle - width / 2) / DAY) * DAY, width);
  }

  addControls() {
    const controls = Object.assign(document.createElement("div"), { className: "controls" });
    const add = (tag, name, event, act) => {
      const control = controls.appendChild(document.createElement(tag));
      control.setAttribute("aria-label", name);
      control.addEventListener(event, () => {
        act(control);
        this.draw();
      });
      return control;
    };
    const choose = (key, names) => {
      if (names.length < 2) return;
      const list = add("select", key, "change", ({ selectedIndex }) => {
        const showsAll = this.to - this.from >= this.end;
        this[key] = selectedIndex;
        this.show(this.from, showsAll ? Infinity : this.to - this.from);
      });
      list.append(...names.map((name) => new Option(name)));
      list.selectedIndex = this[key];
    };
    choose("place", this.chart.views.map((index) => content.views[index].place));
    if (!this.chart.overlay) choose("scenario", content.scenarios.map(({ name }) => name));
    for (const [name, width] of Object.entries(ZOOMS)) {
      add("button", name, "click", () => this.zoom((this.from + this.to) / 2, width)).textContent = name;
    }
    for (const [name, sign, direction] of [["Earlier", "‹", -1], ["Later", "›", 1]]) {
      const move = () => this.show(this.from + direction * (this.to - this.from), this.to - this.from);
      add("button", name, "click", move).textContent = sign;
    }
    this.element.before(controls);
  }

  async draw() {
    const { overlay } = this.chart;
    const view = content.views[this.chart.views[this.place]];
    const values = await (view.unpacked ??= unpack(view));
    if (view !== content.views[this.chart.views[this.place]]) return;

    const tick = view.span * content.stepHours * HOUR;
    const least = (this.to - this.from) / tick / MOST_POINTS;
    const groups = [1, ...MEAN_HOURS.map((hours) => Math.round((hours * HOUR) / tick))];
    const group = groups.find((size) => size >= least) ?? Math.ceil(least);
    const first = Math.floor(this.from / tick / group) * group;
    const position = (time) => (overlay ? time / DAY : stamp(content.scenarios[this.scenario].start + time));

    const trace = (index, scenario) => {
      const last = Math.min(Math.ceil(this.to / tick), values[index][scenario].length);
      const y = first < last ? means(values[index][scenario], first, last, group) : [];
      const end = duration(content.scenarios[scenario]);
      const x = y.map((_, point) => position(Math.min((first + point * group) * tick, end)));
      const { name, colour, stacked } = view.lines[index];
      const base = { type: "scatter", mode: "lines", x, y, name, line: { color: colour, width: 1.4, shape: "hv" } };
      if (!stacked) return base;
      const isUse = values[index][scenario].some((value) => value < 0);
      return { ...base, stackgroup: isUse ? "use" : "supply", fillcolor: colour, line: { ...base.line, width: 0 } };
    };
    const ofScenario = ({ label, colour }, scenario) => {
      const dash = DASHES[Math.floor(scenario / 2) % DASHES.length];
      const alone = content.scenarios.length === 1;
      const line = alone ? { color: view.lines[0].colour, width: 2.5 } : { color: colour, width: 1.5, dash };
      return { ...trace(0, scenario), name: label, line };
    };
    const traces = overlay ? content.scenarios.map(ofScenario) : view.lines.map((_, index) => trace(index, this.scenario));

    const hours = Number(((group * tick) / HOUR).toPrecision(4));
    const detail = group * view.span === 1 ? `every step of ${hours} h` : `means over ${hours} h`;
    const scenario = overlay ? "" : `, scenario ${content.scenarios[this.scenario].name}`;
    const limit = view.span > 1 && group === 1 ? " Single steps would make this page too large; the CSV file has them." : "";
    this.figure.querySelector(".shown").textContent = `Shown: ${view.place}${scenario}, ${detail}.${limit}`;
    await plot(this.element, traces, {
      xaxis: {
        title: { text: overlay ? "days since the start of the scenario" : "date and time" },
        nticks: Math.floor(this.element.clientWidth / 90),
        type: overlay ? "linear" : "date",
        range: [position(this.from), position(this.to)],
      },
      yaxis: { title: { text: this.chart.axis }, fixedrange: true, rangemode: "tozero", hoverformat: ",.4~r" },
      hovermode: "x unified",
      showlegend: true,
      legend: { uirevision: this.place + 1 },
    });
  }
}

async function drawAll() {
  for (const [index, figure] of [...document.querySelectorAll("figure")].entries()) {
    const chart = content.charts[index];
    if (chart.traces) await plot(figure.querySelector(".chart"), chart.traces, chart.layout);
    else await new TimeChart(figure, chart).start();
  }
  document.body.dataset.drawn = "all";
}

drawAll();
