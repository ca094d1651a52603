// What the other scripts share. Names come from requests, so text enters the page only as text.

export const byId = (id) => document.getElementById(id);

export function element(tag, content = [], properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...[content].flat());
  return made;
}

export const fieldsOf = (id) => Object.fromEntries(new FormData(byId(id)));

export function onSubmit(id, act) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    act();
  });
}

/** Asks a route of the admin handler. A refusal throws, with the handler's reason. */
export async function ask(route, form) {
  // A user and a password in the page's own URL would make fetch refuse a relative one.
  const url = new URL(route, location.origin + location.pathname);
  const response = await fetch(url, form && { method: "POST", body: new URLSearchParams(form) });
  const answer = await response.json().catch(() => ({ error: `status ${response.status}` }));
  if (answer.error) {
    throw new Error(answer.error);
  }
  return answer;
}

/** Shows what `work` returns, or why it failed. */
export async function report(id, work) {
  try {
    byId(id).value = await work();
    byId(id).className = "";
  } catch (error) {
    byId(id).value = error.message;
    byId(id).className = "trouble";
  }
}

export const count = (value, digits = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const percent = (part, whole) => (whole > 0 ? `${count((100 * part) / whole)}%` : "–");

function inUnits(value, units) {
  const [size, name] = units.findLast(([least]) => Math.abs(value) >= least) ?? units[0];
  return `${count(value / size, Number.isInteger(value / size) ? 0 : 1)} ${name}`;
}

export const duration = (seconds) =>
  inUnits(seconds, [[1, "s"], [60, "min"], [3600, "h"], [86400, "d"]]);

export const bytes = (value) =>
  inUnits(value, [[1, "B"], [2 ** 10, "KiB"], [2 ** 20, "MiB"], [2 ** 30, "GiB"]]);

/** Lines of configuration, which must keep their breaks when they are copied. */
export const lines = (text) => element("pre", text);

const isAlike = (one, other) => one.cloneNode().isEqualNode(other.cloneNode());

/** Replaces only what has changed, so that a refresh takes away neither selection nor focus. */
export function update(parent, children) {
  const old = [...parent.childNodes];
  old.slice(children.length).forEach((surplus) => surplus.remove());
  children.forEach((child, place) => {
    if (place >= old.length) {
      parent.append(child);
    } else if (isAlike(old[place], child)) {
      update(old[place], [...child.childNodes]);
    } else {
      old[place].replaceWith(child);
    }
  });
}

/** Each column is a heading, a function that gives an item's cell, and "text" unless it is a number. */
export function showTable(id, columns, items, ifEmpty) {
  const row = (tag, content) =>
    element("tr", columns.map((column) =>
      element(tag, content(column), { className: column[2] ?? "" })));
  const shown = items.length === 0
    ? element("p", ifEmpty ?? "", { className: "note" })
    : element("table", [
      element("thead", row("th", ([heading]) => heading)),
      element("tbody", items.map((item) => row("td", ([, cell]) => cell(item)))),
    ]);
  byId(id).hidden = items.length === 0 && ifEmpty === undefined;
  update(byId(id), [shown]);
}
