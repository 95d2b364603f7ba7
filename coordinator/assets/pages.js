// What the pages do without a round trip: filter, sort and select locations, confirm, and follow a job.
"use strict";

/** @param {string} id @returns {HTMLInputElement} */
function input(id) {
  return /** @type {HTMLInputElement} */ (document.getElementById(id));
}

const TEXT_FILTERS = ["search", "group"];
const TICK_FILTERS = ["flagged", "needs"];
const LOCATIONS_NAMED = 100;

/** A search with `*` or `?` is a glob on the id. Any other is looked for in the id, the name and the reasons.
 * @param {string} search @returns {(row: HTMLTableRowElement) => boolean} */
function matcher(search) {
  const text = search.trim().toLowerCase();
  if (/[*?]/.test(text)) {
    const pattern = text.replace(/[.+^${}()|[\]\\]/g, "\\$&").replace(/\*+/g, ".*").replaceAll("?", ".");
    const glob = new RegExp(`^${pattern}$`, "i");
    return (row) => glob.test(row.dataset.id ?? "");
  }
  return (row) => [row.dataset.id, row.dataset.words].some((one) => one?.toLowerCase().includes(text));
}

/** @returns {void} */
function filtersFromUrl() {
  const query = new URLSearchParams(location.search);
  for (const id of TEXT_FILTERS) input(id).value = query.get(id) ?? "";
  for (const id of TICK_FILTERS) input(id).checked = query.has(id);
}

/** @returns {string} */
function filtersAsUrl() {
  const texts = TEXT_FILTERS.filter((id) => input(id).value).map((id) => [id, input(id).value]);
  const query = String(new URLSearchParams([...texts, ...TICK_FILTERS.filter((id) => input(id).checked).map((id) => [id, "yes"])]));
  return query ? `?${query}` : location.pathname;
}

/** On a narrow screen a row wraps, and each cell shows its heading.
 * @param {HTMLTableElement} table @param {HTMLTableRowElement} row @returns {void} */
function labelCells(table, row) {
  const headings = [...(table.tHead?.rows[0]?.cells ?? [])].map((cell) => cell.textContent ?? "");
  [...row.cells].forEach((cell, index) => (cell.dataset.label = headings[index] ?? ""));
}

/** @typedef {{ selected: string[], sorted?: { heading: string, sign: number }, showsAll?: boolean }} View */

/** @param {HTMLTableElement} table @returns {void} */
function enlivenLocations(table) {
  const rows = [...table.tBodies[0].rows];
  const headings = [...table.querySelectorAll("thead th")];
  /** It goes by ids, and is kept with the page for Back.
   * @type {View} */
  const view = history.state ?? { selected: [] };
  let selected = new Set(view.selected);
  const idOf = (/** @type {HTMLElement} */ row) => row.dataset.id ?? "";

  const matching = () => {
    const [matches, group] = [matcher(input("search").value), input("group").value];
    const isInGroup = (/** @type {HTMLElement} */ row) => !group || JSON.parse(row.dataset.groups ?? "[]").includes(group);
    const ticked = TICK_FILTERS.filter((id) => input(id).checked);
    return rows.filter((row) => isInGroup(row) && ticked.every((id) => row.dataset[id] === "true") && matches(row));
  };
  const show = () => {
    const all = matching();
    const atFirst = Number(table.dataset.atFirst);
    const shown = new Set(all.filter((row, index) => view.showsAll || index < atFirst || selected.has(idOf(row))));
    // What cannot be seen must not be acted on.
    selected = new Set([...shown].map(idOf).filter((id) => selected.has(id)));
    for (const row of rows) {
      row.hidden = !shown.has(row);
      if (!row.hidden) labelCells(table, row);
      const tick = row.querySelector("input");
      if (tick) tick.checked = selected.has(idOf(row));
    }
    if (input("all")) input("all").checked = all.length > 0 && selected.size === all.length;
    input("count").textContent = `${shown.size} of ${rows.length} shown${input("all") ? `, ${selected.size} selected` : ""}`;
    input("none").hidden = all.length > 0;
    Object.assign(input("more"), { hidden: shown.size === all.length, textContent: `Show all ${all.length}` });
    for (const button of document.querySelectorAll("#actions button")) button.toggleAttribute("disabled", !selected.size);
    history.replaceState({ ...view, selected: [...selected] }, "", filtersAsUrl());
  };
  const sort = () => {
    const column = headings.findIndex((heading) => heading.textContent === view.sorted?.heading);
    if (!view.sorted || column < 0) return;
    const [{ sign }, collator] = [view.sorted, new Intl.Collator("en", { numeric: true })];
    headings.forEach((heading, index) => (heading.ariaSort = index !== column ? null : sign > 0 ? "ascending" : "descending"));
    const keyed = rows.map((row) => ({ row, key: row.cells[column].textContent ?? "" }));
    keyed.sort((a, b) => sign * (Number(a.key) - Number(b.key) || collator.compare(a.key, b.key)));
    keyed.forEach(({ row }, index) => (rows[index] = row));
    table.tBodies[0].replaceChildren(...rows);
  };

  for (const id of [...TEXT_FILTERS, ...TICK_FILTERS]) input(id).addEventListener("input", show);
  input("more").addEventListener("click", () => {
    view.showsAll = true;
    show();
  });
  table.addEventListener("change", ({ target }) => {
    if (!(target instanceof HTMLInputElement)) return;
    for (const id of target === input("all") ? matching().map(idOf) : [target.value]) {
      if (target.checked) selected.add(id);
      else selected.delete(id);
    }
    show();
  });
  for (const heading of headings) {
    heading.querySelector("button")?.addEventListener("click", () => {
      view.sorted = { heading: heading.textContent ?? "", sign: heading.ariaSort === "ascending" ? -1 : 1 };
      sort();
      show();
    });
  }
  filtersFromUrl();
  sort();
  show();
  addEventListener("pageshow", show);
}

/** @param {HTMLFormElement} form @returns {string} */
function locationsOf(form) {
  const ids = new FormData(form).getAll("id");
  const rest = ids.length - LOCATIONS_NAMED;
  return ids.slice(0, LOCATIONS_NAMED).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/** @param {HTMLProgressElement} bar @returns {Promise<void>} */
async function follow(bar) {
  try {
    const reply = await fetch(bar.dataset.url ?? "");
    // After a restart, the page asks to sign in again.
    if (reply.status === 401) return location.reload();
    /** @type {{ ended: boolean, done: number, total: number, text: string }} */
    const job = await reply.json();
    if (job.ended) return location.reload();
    if (job.total) Object.assign(bar, { max: job.total, value: job.done });
    input("doing").textContent = job.text;
  } catch {
    input("doing").textContent = "The console does not answer. Start enspost serve again: finished work is kept.";
  }
  setTimeout(() => follow(bar), 400);
}

/** Whether a form is on its way, so that a double click sends it once. */
let isSending = false;
addEventListener("pageshow", () => (isSending = false));
document.addEventListener("submit", (event) => {
  const [form, question] = [/** @type {HTMLFormElement} */ (event.target), event.submitter?.dataset.confirm];
  if (isSending || (question && !confirm(`${question}\n\n${locationsOf(form)}`))) return event.preventDefault();
  if ((event.submitter?.getAttribute("formmethod") ?? form.method) !== "post") return;
  isSending = true;
  // The user may stop the browser, and then want to send it again.
  setTimeout(() => (isSending = false), 5000);
});
// Enter in a field would press a form's first action. Only a reason has one of its own.
document.addEventListener("keydown", (event) => {
  const field = event.target;
  if (event.key !== "Enter" || !(field instanceof HTMLInputElement) || !field.form?.querySelector("[value=estimate]")) return;
  event.preventDefault();
  const publish = field.form.querySelector("[value=accept]");
  if (field.name === "reason" && publish instanceof HTMLButtonElement) publish.click();
});
// Giving a month a season is choosing one's own seasons, and the table follows any other choice.
document.getElementById("months")?.addEventListener("change", () => (input("own-seasons").checked = true));
for (const choice of document.querySelectorAll("[data-months]")) {
  choice.addEventListener("change", () => {
    /** @type {number[]} */
    const seasons = JSON.parse(choice.getAttribute("data-months") ?? "[]");
    input("months").querySelectorAll("select").forEach((month, index) => (month.value = String(seasons[index])));
  });
}
for (const table of document.querySelectorAll("table")) {
  if (table.id === "locations") enlivenLocations(table);
  else for (const row of table.tBodies[0]?.rows ?? []) labelCells(table, row);
}
document.querySelectorAll("progress").forEach(follow);
