// Entries, purging and tuning.

import { ask, byId, bytes, count, duration, fieldsOf, onSubmit, report, showTable } from "./parts.js";

const PAGE_LENGTH = 25;

let offset = 0;

export function loadEntries(from = offset) {
  return report("search-result", async () => {
    const fields = fieldsOf("search");
    const query = new URLSearchParams({ ...fields, offset: from, limit: PAGE_LENGTH });
    const { total, entries } = await ask(`entries?${query}`);
    offset = from;
    byId("previous").disabled = offset === 0;
    byId("next").disabled = offset + PAGE_LENGTH >= total;
    showTable("entries", [
      ["URL", (entry) => (fields.scope === "server" ? entry.host : "") + entry.url, "text"],
      ["Status", (entry) => entry.status],
      ["Encoding", (entry) => entry.encoding ?? "–"],
      ["Size", (entry) => bytes(entry.bytes)],
      ["Cost (ms)", (entry) => count(entry.cost_ms, 1)],
      ["Uses", (entry) => count(entry.uses)],
      ["Fresh for", (entry) => (entry.ttl < 0 ? "stale" : duration(entry.ttl))],
    ], entries, "No stored page matches.");
    return entries.length === 0 ? "" : `${offset + 1} to ${offset + entries.length} of ${count(total)}`;
  });
}

/** The switch has a button of its own, so that this form never turns the cache on in passing. */
export function showSettings({ cache, ...settings }) {
  for (const [name, value] of Object.entries(settings)) {
    byId("tune").elements[name].value = value ?? "";
  }
}

/** It starts from the configuration, so that a field that was emptied goes back to that. */
function tune(fields, done) {
  report("tune-result", async () => {
    showSettings(await ask("tune", { reset: 1, ...fields }));
    return done;
  });
}

const CLUSTER_NEWS = {
  sent: " The other servers have been told.",
  pending: " The other servers will be told when Redis is back.",
};

function purge() {
  const { by, value, ...options } = fieldsOf("purge");
  report("purge-result", async () => {
    const { purged, cluster } =
      await ask("purge", { [by]: by === "all" ? 1 : value, ...options });
    await loadEntries(0);
    return `Purged ${count(purged)} page${purged === 1 ? "" : "s"}.${CLUSTER_NEWS[cluster] ?? ""}`;
  });
}

onSubmit("search", () => loadEntries(0));
onSubmit("purge", purge);
onSubmit("tune", () => tune(fieldsOf("tune"), "Applied."));
byId("previous").addEventListener("click", () => loadEntries(Math.max(offset - PAGE_LENGTH, 0)));
byId("next").addEventListener("click", () => loadEntries(offset + PAGE_LENGTH));
byId("untune").addEventListener("click", () => tune({}, "As configured."));
byId("purge").elements.by.addEventListener("change", ({ target }) => {
  byId("purge").elements.value.disabled = target.value === "all";
});
