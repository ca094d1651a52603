// The transition graph, laid out by D3's force simulation.
/* global d3 */

import { ask, byId, count, element, showTable } from "./parts.js";

const MOST_NODES = 24;
const MOST_EDGES_FROM_ONE = 4;
const MOST_LISTED = 200;
const LONGEST_LABEL = 26;
const NARROWEST = 640;
const MARGIN = 70;
const TICKS = 400;

let graphs;
let routes = [];

function setOptions(id, options) {
  const select = byId(id);
  const chosen = select.value;
  select.replaceChildren(...options.map(([value, text]) => element("option", text, { value })));
  select.value = options.some(([value]) => value === chosen) ? chosen : options[0][0];
}

/** The strongest first. */
function chosenEdges() {
  const kind = byId("graph-kind").value;
  const focus = byId("graph-focus").value;
  return Object.entries((kind === "kctpg" ? graphs.kctpg : graphs.tpg[kind]) ?? {})
    .flatMap(([from, row]) => Object.entries(row).map(([to, value]) => ({ from, to, value })))
    .filter(({ from, to }) => focus === "" || from === focus || to === focus)
    .sort((a, b) => b.value - a.value);
}

/** The busiest routes, and the strongest ways out of each. */
function drawnPart(edges) {
  const focus = byId("graph-focus").value;
  const linked = new Set(edges.flatMap(({ from, to }) => [from, to]));
  const nodes = routes.filter((route) => linked.has(route.name))
    .sort((a, b) => (b.name === focus) - (a.name === focus) || b.steps - a.steps)
    .slice(0, MOST_NODES)
    .map((route, place) => ({ ...route, x: 9 * place * Math.cos(place), y: 9 * place * Math.sin(place) }));
  const named = new Map(nodes.map((node) => [node.name, node]));
  const links = nodes.flatMap((source) => edges
    .filter(({ from, to }) => from === source.name && named.has(to))
    .slice(0, source.name === focus ? MOST_NODES : MOST_EDGES_FROM_ONE)
    .map(({ to, value }) => ({ source, target: named.get(to), value })));
  return { nodes, links, all: linked.size };
}

function layOut(nodes, links, width, height) {
  const force = d3.layout.force().nodes(nodes)
    .links(links.filter(({ source, target }) => source !== target))
    .charge(-2500).gravity(0.25).linkDistance(120).linkStrength(({ value }) => Math.min(value, 1) / 2);
  force.start();
  for (let tick = 0; tick < TICKS; tick++) {
    force.tick();
  }
  force.stop();
  for (const [axis, length] of [["x", width], ["y", height]]) {
    const [least, most] = d3.extent(nodes, (node) => node[axis]);
    for (const node of nodes) {
      const part = most > least ? (node[axis] - least) / (most - least) : 0.5;
      node[axis] = MARGIN + part * (length - 2 * MARGIN);
    }
  }
}

/** Bent, so that the way back is another line. It ends at the rim of its target. */
function pathOf({ source, target }) {
  const { x, y, radius } = source;
  if (source === target) {
    return `M${x - 5} ${y - radius}c-22-38 32-38 10-2`;
  }
  const bend = { x: (x + target.x) / 2 - (target.y - y) / 7, y: (y + target.y) / 2 + (target.x - x) / 7 };
  const part = (target.radius + 4) / (Math.hypot(bend.x - target.x, bend.y - target.y) || 1);
  return `M${x} ${y}Q${bend.x} ${bend.y} `
    + `${target.x + (bend.x - target.x) * part} ${target.y + (bend.y - target.y) * part}`;
}

function draw({ nodes, links }) {
  const room = byId("graph").parentNode.clientWidth;
  const width = Math.max(Math.min(room, 400 + 70 * nodes.length), NARROWEST);
  const height = nodes.length === 0 ? 0 : 260 + 17 * nodes.length;
  const busiest = d3.max(nodes, (node) => node.steps);
  nodes.forEach((node) => { node.radius = 6 + 12 * Math.sqrt(node.steps / busiest); });
  layOut(nodes, links, width, height);
  d3.select("#graph").attr({ width, height });
  byId("graph-content").replaceChildren();
  const content = d3.select("#graph-content");
  content.selectAll(".edge").data(links).enter().append("path")
    .attr({ class: "edge", d: pathOf, "stroke-width": ({ value }) => 0.6 + 3.5 * Math.min(value, 1) })
    .append("title").text(({ source, target, value }) => `${source.name} → ${target.name}: ${count(value, 2)}`);
  const groups = content.selectAll(".node").data(nodes).enter().append("g")
    .attr("class", ({ cacheable }) => (cacheable ? "node cacheable" : "node"))
    .attr("transform", ({ x, y }) => `translate(${x} ${y})`)
    .on("click", ({ name }) => {
      byId("graph-focus").value = byId("graph-focus").value === name ? "" : name;
      show();
    });
  groups.append("circle").attr("r", ({ radius }) => radius);
  groups.append("text").attr("y", ({ radius }) => radius + 14)
    .text(({ name }) => (name.length > LONGEST_LABEL ? `…${name.slice(1 - LONGEST_LABEL)}` : name));
  groups.append("title").text(({ name, steps }) => `${name}: ${count(steps)} steps`);
}

function show() {
  const edges = chosenEdges();
  const part = drawnPart(edges);
  byId("graph-note").textContent = edges.length === 0
    ? "No transitions yet. They appear once a visitor has gone from one page to another."
    : `${part.nodes.length} of ${part.all} routes, with their strongest transitions. `
      + "Filled ones are cacheable, and a thicker arrow is a likelier step.";
  showTable("edges", [["From", (edge) => edge.from, "text"], ["To", (edge) => edge.to, "text"],
    ["Value", (edge) => count(edge.value, 3)]], edges.slice(0, MOST_LISTED), "None.");
  if (window.d3) {
    draw(part);
  }
}

export async function loadGraph(latestRoutes) {
  routes = latestRoutes;
  graphs = await ask("graph?rules=0");
  setOptions("graph-kind", [
    ...Object.keys(graphs.tpg).map((distance) => [distance, `At distance ${distance}`]),
    ["kctpg", "KCTPG"]]);
  setOptions("graph-focus", [["", "The busiest routes"], ...routes.map(({ name }) => [name, name])]);
  show();
}

byId("graph-kind").addEventListener("change", show);
byId("graph-focus").addEventListener("change", show);
