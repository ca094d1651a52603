// Keeps the figures up to date.

import { loadAudit } from "./audit.js";
import { showCharts } from "./charts.js";
import "./explain.js";
import { loadEntries, showSettings } from "./forms.js";
import { loadGraph } from "./graph.js";
import { ask, byId, bytes, count, duration, element, lines, percent, showTable } from "./parts.js";
import { showSwitch } from "./switch.js";
import { loadWarming } from "./warming.js";

const REFRESH_MS = 3000;

// The graph is redrawn only when a route or a distance comes or goes, or the steps grow tenfold.
let graphShape;

function redisTiles(redis, counters) {
  const lag = `lag ${duration(counters.redis_lag_seconds)}`;
  return redis.state === "off" ? [] : [["Redis", redis.state,
    `${redis.problem || `${count(counters.redis_hits)} hits`}, ${lag}`]];
}

// Unused pages are taken to be of the usual size.
function speculationTiles({ speculations: sent, speculations_used: used, speculation_bytes: size,
  speculations_refused: refused }) {
  const unused = Math.max(sent - used, 0);
  return sent + refused === 0 ? [] : [
    ["Clicks with no round trip", count(used), `of ${count(sent)} pages fetched ahead by browsers`],
    ["Sent ahead in vain", bytes(size * unused / Math.max(sent, 1)),
      `${count(unused)} unused, and ${count(refused)} refused with 503`]];
}

function packingTile({ packed, pack_ratio: ratio, dictionaries, dictionary_bytes: room }) {
  const aids = `${count(dictionaries)} ${dictionaries === 1 ? "dictionary" : "dictionaries"}`;
  return packed === 0 ? ["Pack ratio", "–", "nothing is packed"]
    : ["Pack ratio", ratio > 1 ? `${count(ratio, 1)}×` : "–",
      `${count(packed)} packed${dictionaries > 0 ? `, ${aids} of ${bytes(room)}` : ""}`];
}

function tilesOf({ counters, timeline, redis }) {
  const lastHour = (name) => timeline.reduce((sum, period) => sum + period[name], 0);
  return [
    ["Time saved, last hour", duration(lastHour("saved_seconds")),
      `${duration(counters.saved_seconds)} since the start`],
    ["Hit ratio, last hour", percent(lastHour("hits"), lastHour("hits") + lastHour("misses")),
      `${count(lastHour("hits"))} hits, ${count(lastHour("misses"))} misses, `
        + `${count(lastHour("bypasses"))} bypassed`],
    ["Memory", percent(counters.bytes, counters.size),
      `${bytes(counters.bytes)} of ${bytes(counters.size)}`],
    ["Pages held", count(counters.entries), `${count(counters.evictions)} evicted`],
    packingTile(counters),
    ["Prefetches used", percent(counters.prefetch_hits, counters.prefetches),
      `${count(counters.prefetch_hits)} used and ${count(counters.prefetches_wasted)} wasted, `
        + `of ${count(counters.prefetches)}`],
    ...speculationTiles(counters),
    ...redisTiles(redis, counters),
  ];
}

function showTables({ routes, reasons, cookies, purges }) {
  const commonest = (list) => [...list].sort((a, b) => b.count - a.count);
  const ifCached = (cell) => (route) => (route.cacheable ? cell(route) : "–");
  showTable("routes", [
    ["Route", (route) => route.name, "text"],
    ["Requests", (route) => count(route.steps)],
    ["Hit ratio", (route) => percent(route.hits, route.hits + route.misses)],
    ["Mean cost (ms)", ifCached((route) => count(route.mean_cost_ms, 1))],
    ["Waited", ifCached((route) => duration(route.waited_seconds))],
    ["Saved", ifCached((route) => duration(route.saved_seconds))],
  ], [...routes].sort((a, b) => b.waited_seconds - a.waited_seconds),
  "No requests yet. Mark a location with SeqCache On, and visit it.");
  showTable("reasons", [
    ["Reason", (item) => item.reason, "text"],
    ["Count", (item) => count(item.count)],
    ["Remedy", (item) => item.remedy, "text"],
  ], commonest(reasons), "None so far.");
  showTable("cookies", [
    ["Cookie that costs hits", (item) => item.name, "text"],
    ["Count", (item) => count(item.count)],
    ["Remedy", (item) => lines(item.remedy), "text"],
  ], cookies);
  byId("purges-section").hidden = purges.length === 0;
  showTable("purges", [
    ["Asked for", (item) => item.what, "text"],
    ["Removed", (item) => count(item.purged)],
    ["Host", (item) => item.host ?? "All", "text"],
    ["By", (item) => item.by, "text"],
    ["When", (item) => new Date(1000 * item.at).toLocaleString(), "text"],
  ], purges);
}

function showRecordRules(rules) {
  byId("records-section").hidden = rules.length === 0;
  showTable("records", [
    ["Rule", (rule) => rule.rule, "text"],
    ["State", (rule) => rule.state],
    ["Derived", (rule) => count(rule.derived)],
    ["Checks", (rule) => count(rule.checks)],
    ["Mismatches", (rule) => count(rule.mismatches)],
    ["Latest difference", (rule) => rule.difference ?? "–", "text"],
  ], rules);
}

async function show(stats) {
  byId("subtitle").textContent = `${stats.version} on ${location.hostname}, policy ${stats.policy}`;
  byId("tiles").replaceChildren(...tilesOf(stats).map(([name, value, detail]) =>
    element("div", [element("dt", name), element("dd", [value, element("small", detail)])])));
  showTables(stats);
  showRecordRules(stats.record_rules);
  if (window.Chart) {
    showCharts(stats.timeline);
  }
  await loadAudit(stats.counters.audit_findings);
  await loadWarming(stats.counters);
  const shape = `${stats.routes.length} ${stats.settings.depth} ${String(stats.counters.steps).length}`;
  if (shape !== graphShape) {
    graphShape = shape;
    await loadGraph(stats.routes);
  }
}

async function refresh() {
  try {
    const stats = await ask("stats");
    showSwitch(stats.settings);
    if (byId("tiles").childElementCount === 0) {
      showSettings(stats.settings);
      await loadEntries(0);
    }
    await show(stats);
    byId("trouble").hidden = true;
  } catch (error) {
    byId("trouble").textContent = `The figures are not up to date: ${error.message}`;
    byId("trouble").hidden = false;
  }
}

async function keepRefreshing(isFirst) {
  if (isFirst || (byId("live").checked && !document.hidden)) {
    await refresh();
  }
  setTimeout(keepRefreshing, REFRESH_MS);
}

byId("libraries").hidden = Boolean(window.Chart && window.d3);
byId("graph-redraw").addEventListener("click", () => {
  graphShape = undefined;
  refresh();
});
keepRefreshing(true);
