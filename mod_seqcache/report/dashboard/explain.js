// The form that asks what the cache would do with a request.

import { ask, byId, bytes, count, duration, element, fieldsOf, lines, onSubmit, report, showTable }
  from "./parts.js";

const USUAL_HEADERS = {
  browser: ["Accept: text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8",
    "Accept-Encoding: gzip, deflate, br, zstd", `User-Agent: ${navigator.userAgent}`],
  curl: ["Accept: */*", "User-Agent: curl/8"],
};

const nameOf = (header) => header.split(":")[0].toLowerCase();

/** As in curl, a header replaces the usual one of its name, and one without a value removes it. */
function questionOf({ url, cookie, headers, client }) {
  const given = headers.split("\n").map((line) => line.trim()).filter(Boolean);
  const usual = USUAL_HEADERS[client].filter((each) => !given.map(nameOf).includes(nameOf(each)));
  const sent = [...usual, ...given.filter((each) => !/^[^:]+:$/.test(each))];
  return new URLSearchParams([["url", url.trim()], ["cookie", cookie],
    ...sent.map((header) => ["header", header])]);
}

function showOutcome({ url, host, route, next, cache_status: status, is_certain: isCertain, remedy }) {
  const note = (text) => element("p", text, { className: "note" });
  byId("explain-outcome").replaceChildren(...[
    element("p", next, { className: "verdict" }),
    status && element("p", element("code", `Cache-Status: ${status}`)),
    remedy && lines(`Remedy: ${remedy}`),
    note(`${host}${url}${route ? `, on the route ${route}` : ""}.`
      + (isCertain ? "" : " This assumes an ordinary answer that may be stored.")),
  ].filter(Boolean));
}

function showParts(parts, effect, heading) {
  showTable(`explain-${effect}`, [
    [heading, (part) => `${part.kind} ${part.name}`, "text"],
    ["Why", (part) => part.why, "text"],
  ], parts.filter((part) => part.effect === effect));
}

function fitOf(page, key) {
  if (key === null) {
    return "For this URL";
  }
  if (page.is_for_request) {
    return "For this request";
  }
  return page.has_same_key ? "Same key, not for this request" : "Under another key";
}

function showStored(pages, key) {
  showTable("explain-stored", [
    ["Stored", (page) => fitOf(page, key) + (page.is_public ? ", public" : ""), "text"],
    ["Status", (page) => page.status],
    ["Encoding", (page) => page.encoding ?? "–"],
    ["Size", (page) => bytes(page.bytes)],
    ["Cost (ms)", (page) => count(page.cost_ms, 1)],
    ["Uses", (page) => count(page.uses)],
    ["Age", (page) => duration(page.age)],
    ["Fresh for", (page) => (page.ttl < 0 ? "stale" : duration(page.ttl))],
    ["Vary", (page) => [page.vary].flat().join(", ") || "–", "text"],
    ["Tags", (page) => [page.tags].flat().join(" ") || "–", "text"],
  ], pages, "Nothing is stored for this URL.");
}

function show(answer) {
  showOutcome(answer);
  showParts(answer.parts, "personal", "Makes it personal");
  showParts(answer.parts, "hidden", "Hidden from the application");
  showParts(answer.parts, "shown", "Shown, but not in the key");
  showParts(answer.parts, "key", "Counts for the key");
  showTable("explain-whole-key", [
    ["The key", (item) => item.part, "text"],
    ["Value", (item) => item.value, "text"],
  ], answer.key ?? []);
  showStored(answer.stored, answer.key);
  showTable("explain-settings", [
    ["Setting", (item) => item.directive, "text"],
    ["Value", (item) => item.value, "text"],
    ["From", (item) => item.where ?? "–", "text"],
  ], answer.settings);
}

onSubmit("explain", () => report("explain-result", async () => {
  byId("explanation").hidden = true;
  show(await ask(`explain?${questionOf(fieldsOf("explain"))}`));
  byId("explanation").hidden = false;
  return "";
}));
