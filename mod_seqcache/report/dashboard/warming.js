// The runs of warming, and what it has saved and wasted.

import { ask, byId, count, duration, element, percent, report, showTable, update } from "./parts.js";

const CAUSES = { request: "On request", start: "After a start", purge: "After a purge", version: "After a deploy" };

const STATES = {
  waiting: "Waiting for its turn",
  running: "Running",
  paused: "Paused: the server is busy, or the cache is off",
  done: "Done",
  cancelled: "Cancelled",
};

const hasEnded = (run) => run.state === "done" || run.state === "cancelled";

function balanceOf({ warmed, warmed_used: used, warmed_wasted: wasted, ...counters }) {
  return [
    ["Pages warmed", count(warmed), `in ${duration(counters.warm_spent_seconds)} of the application's time`],
    ["Read by a visitor", percent(used, warmed),
      `${count(used)}, which saved ${duration(counters.warm_saved_seconds)} of waiting`],
    ["Gone unread", percent(wasted, warmed), `${count(wasted)}; the rest may still be read`],
  ].map(([name, value, detail]) =>
    element("div", [element("dt", name), element("dd", [value, element("small", detail)])]));
}

function progressOf(run) {
  const bar = element("progress", [], { max: run.total || 1, ariaLabel: `Run ${run.id}` });
  const isGrowing = !run.is_total_known && !hasEnded(run);
  if (!isGrowing) {
    bar.value = run.done;
  }
  return [bar, `${count(run.done)} of ${count(run.total)}${isGrowing ? " so far" : ""}`];
}

function stateOf(run) {
  const problem = run.problem ? [element("div", run.problem, { className: "trouble" })] : [];
  return [STATES[run.state] ?? run.state, ...problem];
}

const cancelButton = (run) =>
  element("button", "Cancel", { type: "button", value: run.id, ariaLabel: `Cancel run ${run.id}` });

function showRuns(runs) {
  showTable("warming-runs", [
    ["Run", (run) => `${run.id}: ${CAUSES[run.cause] ?? run.cause}`, "text"],
    ["State", stateOf, "text"],
    ["Pages", progressOf, "text"],
    ["Stored", (run) => count(run.stored)],
    ["Held already", (run) => count(run.present)],
    ["Not stored", (run) => count(run.done - run.stored - run.present)],
    ["Time", (run) => duration(run.seconds)],
    ["", (run) => (run.cause === "request" && !hasEnded(run) ? cancelButton(run) : "")],
  ], runs);
  showTable("warming-skipped", [
    ["Why not stored", (item) => item.reason, "text"],
    ["Run", (item) => String(item.id)],
    ["Count", (item) => count(item.count)],
    ["Example", (item) => item.example ?? "–", "text"],
    ["Remedy", (item) => item.remedy, "text"],
  ], runs.flatMap(({ id, skipped }) => skipped.map((item) => ({ id, ...item }))));
}

/** The section stays hidden on a server that has never warmed. */
export async function loadWarming(counters) {
  const { runs } = await ask("warm");
  byId("warming-section").hidden = runs.length === 0 && counters.warmed === 0;
  byId("warming-link").hidden = byId("warming-section").hidden;
  update(byId("warming-balance"), balanceOf(counters));
  showRuns(runs);
}

byId("warming-runs").addEventListener("click", ({ target }) => {
  if (target.matches("button")) {
    report("warming-result", async () => {
      await ask("warm", { cancel: target.value });
      showRuns((await ask("warm")).runs);
      return "";
    });
  }
});
