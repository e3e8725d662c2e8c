// Choosing a view or an item, and sorting tables.
const PRINTED_VIEWS = 3;
const sections = [...document.querySelectorAll(".view")], choice = document.getElementById("choice");
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function makeChoosable(node, choose) {
  node.classList.add("choosable");
  node.addEventListener("click", choose);
  if (node.tagName !== "TR") return;
  node.tabIndex = 0;
  node.addEventListener("keydown", (event) => event.key === "Enter" && choose());
}

function chooseItem(k, key) {
  for (const row of all("tr[data-trace]", sections[k])) row.classList.toggle("chosen", row.dataset.trace === key);
  sections[k].querySelector(".trace")?.replaceChildren(...(data.subjects ? points : trace)(data.views[k], key));
}

function drawView(k) {
  const section = sections[k], view = data.views[k];
  if (section.dataset.drawn) return;
  section.dataset.drawn = "yes";
  section.querySelector(".strips").replaceChildren(...strips(view));
  section.querySelector(".links").replaceChildren(...links(view));
  const keyOf = (node) => node.dataset.trace || node.dataset.pair, rows = all("tr[data-trace]", section).filter(keyOf);
  for (const node of [...rows, ...all("[data-pair]", section).filter(keyOf)]) makeChoosable(node, () => chooseItem(k, keyOf(node)));
  if (rows.length) chooseItem(k, keyOf(rows[0]));
}

function chooseView(k) {
  drawView(k);
  sections.forEach((section, i) => section.classList.toggle("away", i !== k));
  for (const row of all("tr[data-view]")) row.classList.toggle("chosen", Number(row.dataset.view) === k);
  choice.value = k;
  document.getElementById("previous").disabled = k === 0;
  document.getElementById("next").disabled = k === sections.length - 1;
  const timeline = document.getElementById("timeline");
  if (!timeline) return;
  timeline.replaceChildren(...(data.timeline.lanes ? statesTimeline() : changesTimeline(k)));
  for (const dot of all("[data-view]", timeline)) makeChoosable(dot, () => chooseView(Number(dot.dataset.view)));
}

// Numbers sort as numbers, and empty cells come last either way.
function sortBy(table, heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of all("th", table)) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const keyOf = (row) => {
    const cell = row.cells[heading.cellIndex];
    return "key" in cell.dataset || cell.classList.contains("n") ? parseFloat(cell.dataset.key ?? cell.textContent) : cell.textContent;
  };
  const compare = (a, b) =>
    typeof a === "string" ? sign * a.localeCompare(b, undefined, { numeric: true }) : isNaN(a) - isNaN(b) || sign * (a - b) || 0;
  table.tBodies[0].append(...[...table.tBodies[0].rows].sort((a, b) => compare(keyOf(a), keyOf(b))));
}

for (const table of all("table.sortable")) {
  for (const heading of all("th", table)) {
    heading.replaceChildren(html("button", { type: "button" }, heading.textContent));
    heading.addEventListener("click", () => sortBy(table, heading));
  }
}
for (const row of all("tr[data-view]")) makeChoosable(row, () => chooseView(Number(row.dataset.view)));
choice.addEventListener("change", () => chooseView(Number(choice.value)));
document.getElementById("previous").addEventListener("click", () => chooseView(Number(choice.value) - 1));
document.getElementById("next").addEventListener("click", () => chooseView(Number(choice.value) + 1));
document.getElementById("chooser").hidden = sections.length < 2;
sections.slice(0, PRINTED_VIEWS).forEach((section, k) => {
  section.classList.add("printed");
  drawView(k);
});
chooseView(0);
