// The last hour, drawn by Chart.js.
/* global Chart */

import { byId } from "./parts.js";

const MOST_POINTS = 90;
const SHORTEST_SPAN_S = 300;

const charts = new Map();

const colour = (name) => getComputedStyle(document.body).getPropertyValue(name).trim();

const clock = (seconds) =>
  new Date(1000 * seconds)
    .toLocaleTimeString([], { hour: "2-digit", minute: "2-digit", hourCycle: "h23" });

/** Joins neighbouring periods, so that a quiet site's line is not all noise. */
function joined(timeline) {
  const each = Math.ceil(timeline.length / MOST_POINTS);
  const groups = [];
  for (let first = 0; first < timeline.length; first += each) {
    const periods = timeline.slice(first, first + each);
    const sum = (name) => periods.reduce((total, period) => total + period[name], 0);
    groups.push({
      start: periods[0].start,
      end: periods.at(-1).end,
      hits: sum("hits"),
      misses: sum("misses"),
      saved: sum("saved_seconds"),
    });
  }
  return groups.filter((group) => group.end > group.start);
}

function draw(id, unit, most, data) {
  if (!charts.has(id)) {
    charts.set(id, new Chart(byId(id), { type: "line" }));
  }
  const chart = charts.get(id);
  const end = data.at(-1)?.x ?? Date.now() / 1000;
  const axis = (settings, ticks) =>
    ({ ...settings, grid: { color: colour("--line") }, ticks: { ...ticks, color: colour("--faint") } });
  chart.data.datasets = [{
    data, label: unit, borderColor: colour("--accent"), backgroundColor: colour("--accent"),
    borderWidth: 2, pointRadius: 2,
  }];
  chart.options = {
    animation: false,
    maintainAspectRatio: false,
    interaction: { mode: "nearest", axis: "x", intersect: false },
    plugins: {
      legend: { display: false },
      tooltip: { callbacks: { title: ([point]) => clock(point.parsed.x) } },
    },
    scales: {
      x: axis({ type: "linear", min: Math.min(data[0]?.x ?? end, end - SHORTEST_SPAN_S), max: end },
        { callback: clock, stepSize: 60, maxTicksLimit: 7, maxRotation: 0, includeBounds: false }),
      y: axis({ min: 0, max: most, title: { display: true, text: unit, color: colour("--faint") } },
        { maxTicksLimit: 6 }),
    },
  };
  chart.update();
}

export function showCharts(timeline) {
  const groups = joined(timeline);
  draw("saved-chart", "seconds a minute", undefined, groups.map(({ start, end, saved }) =>
    ({ x: end, y: (60 * saved) / (end - start) })));
  draw("ratio-chart", "percent", 100, groups.map(({ end, hits, misses }) =>
    ({ x: end, y: hits + misses > 0 ? (100 * hits) / (hits + misses) : null })));
}
