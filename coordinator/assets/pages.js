// What the pages do without a round trip: filter, sort and select locations, confirm, and follow a job.
"use strict";

/** @param {string} id @returns {HTMLInputElement} */
function input(id) {
  return /** @type {HTMLInputElement} */ (document.getElementById(id));
}

const TEXT_FILTERS = ["search", "group"];
const TICK_FILTERS = ["flagged", "needs"];

/** A search with `*` or `?` is a glob on the id. Any other is looked for in the id, the name and the reasons.
 * @param {string} search @returns {(row: HTMLTableRowElement) => boolean} */
function matcher(search) {
  const text = search.trim().toLowerCase();
  if (/[*?]/.test(text)) {
    const pattern = text.replace(/[.+^${}()|[\]\\]/g, "\\$&").replace(/\*+/g, ".*").replaceAll("?", ".");
    const glob = new RegExp(`^${pattern}$`, "i");
    return (row) => glob.test(row.dataset.id ?? "");
  }
  const texts = (/** @type {HTMLTableRowElement} */ row) => [row.dataset.id, ...[...row.querySelectorAll(".words")].map((cell) => cell.textContent)];
  return (row) => texts(row).some((one) => one?.toLowerCase().includes(text));
}

/** @returns {void} */
function filtersFromUrl() {
  const query = new URLSearchParams(location.search);
  for (const id of TEXT_FILTERS) input(id).value = query.get(id) ?? "";
  for (const id of TICK_FILTERS) input(id).checked = query.has(id);
}

/** @returns {void} */
function filtersToUrl() {
  const texts = TEXT_FILTERS.filter((id) => input(id).value).map((id) => [id, input(id).value]);
  const query = String(new URLSearchParams([...texts, ...TICK_FILTERS.filter((id) => input(id).checked).map((id) => [id, "yes"])]));
  history.replaceState(null, "", query ? `?${query}` : location.pathname);
}

/** On a narrow screen a row wraps, and each cell shows its heading.
 * @param {HTMLTableElement} table @returns {void} */
function labelCells(table) {
  const headings = [...(table.tHead?.rows[0]?.cells ?? [])].map((cell) => cell.textContent ?? "");
  for (const row of table.tBodies[0]?.rows ?? []) [...row.cells].forEach((cell, index) => (cell.dataset.label = headings[index] ?? ""));
}

/** @param {HTMLTableElement} table @returns {void} */
function enlivenLocations(table) {
  const rows = [...table.tBodies[0].rows];
  const box = (/** @type {HTMLTableRowElement} */ row) => row.querySelector("input");

  const count = () => {
    const [shown, selected] = [rows.filter((row) => !row.hidden), rows.filter((row) => box(row)?.checked)];
    input("count").textContent = `${shown.length} of ${rows.length} shown${input("all") ? `, ${selected.length} selected` : ""}`;
    input("none").hidden = shown.length > 0;
    for (const button of document.querySelectorAll("#actions button")) button.toggleAttribute("disabled", !selected.length);
  };
  const filter = () => {
    const [matches, group] = [matcher(input("search").value), input("group").value];
    for (const row of rows) {
      const { groups = "[]" } = row.dataset;
      const isOut = (group && !JSON.parse(groups).includes(group)) || TICK_FILTERS.some((id) => input(id).checked && row.dataset[id] !== "true");
      row.hidden = isOut || !matches(row);
      // What cannot be seen must not be acted on.
      const tick = box(row);
      if (tick && row.hidden) tick.checked = false;
    }
    count();
  };
  for (const id of [...TEXT_FILTERS, ...TICK_FILTERS]) {
    input(id).addEventListener("input", filter);
    input(id).addEventListener("input", filtersToUrl);
  }

  table.addEventListener("change", ({ target }) => {
    for (const tick of target === input("all") ? rows.filter((row) => !row.hidden).map(box) : []) {
      if (tick) tick.checked = input("all").checked;
    }
    count();
  });
  const collator = new Intl.Collator("en", { numeric: true });
  for (const heading of table.querySelectorAll("thead th")) {
    heading.querySelector("button")?.addEventListener("click", () => {
      const [column, sign] = [/** @type {HTMLTableCellElement} */ (heading).cellIndex, heading.ariaSort === "ascending" ? -1 : 1];
      for (const other of table.querySelectorAll("thead th")) other.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      const keyed = rows.map((row) => ({ row, key: row.cells[column].textContent ?? "" }));
      keyed.sort((a, b) => sign * (Number(a.key) - Number(b.key) || collator.compare(a.key, b.key)));
      table.tBodies[0].replaceChildren(...keyed.map(({ row }) => row));
    });
  }
  filtersFromUrl();
  filter();
}

/** @param {HTMLProgressElement} bar @returns {Promise<void>} */
async function follow(bar) {
  try {
    /** @type {{ ended: boolean, done: number, total: number, text: string }} */
    const job = await (await fetch(bar.dataset.url ?? "")).json();
    if (job.ended) return location.reload();
    if (job.total) Object.assign(bar, { max: job.total, value: job.done });
    input("doing").textContent = job.text;
  } catch {
    input("doing").textContent = "The console does not answer. Start enspost serve again: finished work is kept.";
  }
  setTimeout(() => follow(bar), 400);
}

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});
// Giving a month a season is choosing one's own seasons.
document.getElementById("months")?.addEventListener("change", () => (input("own-seasons").checked = true));
for (const table of document.querySelectorAll("table")) if (table.id === "locations") enlivenLocations(table);
document.querySelectorAll("table").forEach(labelCells);
document.querySelectorAll("progress").forEach(follow);
