// What the audit has found. `seqcache audit` has the same words.

import { ask, byId, count, duration, element, lines, percent, report, showTable, update } from "./parts.js";

const DIFFERENCES = {
  body: "The content",
  status: "The status",
  type: "The content type",
  location: "The redirect",
};

const CAUSES = { address: "by the visitor's address", unknown: "for an unknown reason" };

const ACTIONS = {
  key: "Each kind of visitor now gets its own copy.",
  "bypass-url": "This URL now goes past the cache.",
  "bypass-route": "The whole route now goes past the cache.",
  none: "None. Only SeqCacheAudit Protect acts on a finding.",
};

// Of all hosts, as the alert counts them.
let findingsOnServer = 0;

const scope = () => byId("audit-scope").value;
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const paragraph = (content, className = "") => element("p", content, { className });
const placeOf = (item, path) => (scope() === "server" ? item.host : "") + path;

const timeFound = (item) =>
  new Date(1000 * item.found_at).toLocaleString("en", { dateStyle: "medium", timeStyle: "short" });

function verdictOf({ enabled, checks, findings }) {
  if (!enabled) {
    return paragraph(["The audit is off. To see whether visitors who share a page would get the "
      + "same one, add ", element("code", "SeqCacheAudit Shadow"), "."]);
  }
  const found = findings.length === 0 ? "No differences" : counted(findings.length, "finding");
  return paragraph(`${found} in ${counted(checks, "check")}`,
    findings.length === 0 ? "verdict" : "verdict trouble");
}

const forecastOf = ({ requests, hits, saved_seconds: saved, wrong }) =>
  `Shadow: ${count(hits)} of ${counted(requests, "request")} would have hit `
  + `(${percent(hits, requests)}), and saved ${duration(saved)}; `
  + (wrong > 0 ? `at least ${count(wrong)} would have got a wrong page.` : "no page was seen to be wrong.");

function summaryOf(audit) {
  const { doubts, shadow, findings } = audit;
  const elsewhere = scope() === "host" ? findingsOnServer - findings.length : 0;
  return [
    verdictOf(audit),
    elsewhere > 0 && paragraph(`Other hosts have ${counted(elsewhere, "finding")}: `
      + "choose all hosts below.", "trouble"),
    doubts > 0 && paragraph(`Still to be confirmed: ${counted(doubts, "possible difference")}.`),
    shadow && paragraph(forecastOf(shadow)),
  ].filter(Boolean);
}

function causeOf({ difference, cause, kinds }) {
  const between = kinds.length > 0 ? `: ${kinds.join(" and ")}` : "";
  return `${DIFFERENCES[difference]} differs ${CAUSES[cause] ?? `by ${cause}`}${between}.`;
}

function excerptsOf({ excerpts, kinds }) {
  const names = kinds.length > 0 ? kinds.map((kind) => `For ${kind}`) : ["One page", "The other"];
  return excerpts.some(Boolean) ? excerpts.map((text, side) => [names[side], lines(text || "–")]) : [];
}

function cardOf(finding) {
  const { id, action, wrong } = finding;
  const place = placeOf(finding, action === "bypass-url" ? finding.url : finding.route);
  const facts = [
    ["Cause", causeOf(finding)],
    ["Found", `${timeFound(finding)}, at ${finding.url}`],
    ...excerptsOf(finding),
    ...(wrong > 0 ? [["Wrong pages", count(wrong)]] : []),
    ["Action", ACTIONS[action]],
    ["Remedy", lines(finding.remedy)],
  ];
  return element("article", [
    element("header", [
      element("h3", place),
      element("button", "Dismiss", { type: "button", value: id, ariaLabel: `Dismiss ${place}` }),
    ]),
    element("dl", facts.flatMap(([name, fact]) => [element("dt", name), element("dd", fact)])),
  ], { className: "finding" });
}

function show(audit) {
  byId("audit-hosts").hidden = !audit.enabled && findingsOnServer === 0;
  update(byId("audit-summary"), summaryOf(audit));
  update(byId("findings"), audit.findings.map(cardOf));
  showTable("outdated", [
    ["Stored page that changed with no purge", (page) => placeOf(page, page.url), "text"],
    ["Found", timeFound],
  ], audit.outdated);
  update(byId("changes"), audit.cookies.filter(({ changes }) => changes.length > 0)
    .map(({ name, changes }) => paragraph(`${name} changes ${changes.join(", ")}`)));
  showTable("evidence", [
    ["Cookie", (cookie) => cookie.name, "text"],
    ["Same page as a guest's", (cookie) => count(cookie.same)],
    ["Different", (cookie) => count(cookie.different)],
    ["Remedy", (cookie) => lines(cookie.remedy), "text"],
  ], audit.cookies);
}

export function loadAudit(onServer = findingsOnServer) {
  findingsOnServer = onServer;
  return report("audit-result", async () => {
    show(await ask(`audit?scope=${scope()}`));
    return "";
  });
}

async function dismiss(id) {
  await report("dismiss-result", async () => {
    const { dismissed } = await ask("audit", { dismiss: id, scope: scope() });
    findingsOnServer -= dismissed;
    return "Dismissed. If the page still differs, it will be found again.";
  });
  await loadAudit();
}

byId("audit-scope").addEventListener("change", () => loadAudit());
// The second click of a double click would land on the finding that has moved up.
byId("findings").addEventListener("click", ({ target, detail: clicks }) => {
  if (target.matches("button") && clicks <= 1) {
    dismiss(target.value);
  }
});
