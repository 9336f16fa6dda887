const table = document.getElementById("results"), body = table.tBodies[0], form = document.getElementById("filters");
const headings = [...table.tHead.rows[0].cells], more = document.getElementById("more");
const columnOf = name => headings.findIndex(heading => heading.textContent === name);
const [NAME, STATUS, NODES, PINS] = ["Model", "Status", "Nodes", "Pins"].map(columnOf), PAGE = 300;
const collator = new Intl.Collator(undefined, { numeric: true });
const rows = [...body.rows].map(element => ({
  element,
  cells: [...element.cells].map(cell => cell.firstChild?.textContent ?? ""),
  findings: element.dataset.findings.split(" "),
}));
let most = PAGE;

function show() {
  const wanted = Object.fromEntries(new FormData(form)), name = wanted.name.toLowerCase();
  const within = (cell, from, to) => (!from && !to) || (cell !== "" && +cell >= +from && (!to || +cell <= +to));
  const kept = rows.filter(({ cells, findings }) =>
    cells[NAME].toLowerCase().includes(name)
    && (!wanted.status || cells[STATUS] === wanted.status)
    && (!wanted.finding || findings.includes(wanted.finding))
    && within(cells[NODES], wanted.nodes_from, wanted.nodes_to)
    && within(cells[PINS], wanted.pins_from, wanted.pins_to));
  const page = document.createDocumentFragment();
  body.replaceChildren();
  kept.slice(0, most).forEach(row => page.append(row.element));
  body.append(page);
  more.hidden = kept.length <= most;
  document.getElementById("shown").value = `${kept.length} of ${rows.length} rows match${more.hidden ? "" : `; the first ${most} are shown`}.`;
}

headings.forEach((heading, column) => heading.addEventListener("click", () => {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  const compare = "text" in heading.dataset ? collator.compare : (one, other) => one - other;
  headings.forEach(other => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  rows.sort(({ cells: one }, { cells: other }) => !one[column] - !other[column] || sign * compare(one[column], other[column]));
  show();
}));
form.oninput = () => { most = PAGE; show(); };
form.onsubmit = event => event.preventDefault();
more.onclick = () => { most *= 4; show(); };
addEventListener("beforeprint", () => { most = Infinity; show(); });
show();
table.classList.add("ready");
