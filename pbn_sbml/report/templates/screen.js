const data = JSON.parse(document.getElementById("data").textContent);
const heat = document.getElementById("heat"), choice = document.getElementById("choice");
const headings = [...heat.tHead.rows[0].cells], readouts = headings.slice(1).map(heading => heading.textContent);
const rowOf = new Map(data.rows.map(row => [row.drugs.join(), row]));
const PLOT = { left: 46, top: 10, width: 250, height: 210 };
const CURVE_COLOURS = ["#1a1a1a", "#0072B2", "#009E73", "#E69F00", "#D55E00", "#CC79A7", "#56B4E9"];
let clicked = null;

// Names go in as text alone, never as markup.
function add(parent, tag, attributes = {}, text = "") {
  const namespace = tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI;
  const element = parent.appendChild(document.createElementNS(namespace, tag));
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.textContent = text;
  return element;
}

function figureText(figure) {
  if (!figure) return "not defined";
  const [value, low, high] = figure.map(number => number.toFixed(3));
  return figure[1] === figure[2] ? `${value} (exact)` : `${value} (95% interval ${low} to ${high})`;
}

headings.slice(1).forEach(heading => heading.addEventListener("click", () => {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1, [, ...treated] = heat.tBodies[0].rows;
  const value = row => sign * row.cells[heading.cellIndex].dataset.value;
  headings.forEach(other => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  treated.sort((one, other) => isNaN(value(one)) - isNaN(value(other)) || value(one) - value(other));
  heat.tBodies[0].append(...treated);
}));

function showMatrix() {
  const matrix = document.getElementById("matrix"), figureOf = row => row[choice.kind.value][choice.readout.selectedIndex];
  const pairs = data.rows.filter(row => row.drugs.length === 2), strength = row => figureOf(row)?.[0] ?? Infinity;
  const largest = Math.max(0.1, ...pairs.map(row => Math.abs(figureOf(row)?.[0] ?? 0)));
  const shown = clicked ?? pairs.reduce((best, row) => strength(row) < strength(best) ? row : best);
  matrix.replaceChildren();
  const top = add(add(matrix, "thead"), "tr"), body = add(matrix, "tbody");
  ["", ...data.drugs.slice(1)].forEach(name => add(top, "th", { scope: "col" }, name));
  data.drugs.slice(0, -1).forEach((name, first) => {
    const line = add(body, "tr");
    add(line, "th", { scope: "row", title: name }, name);
    for (let second = 1; second < data.drugs.length; second++) {
      const cell = add(line, "td"), row = rowOf.get(`${first},${second}`), figure = row && figureOf(row);
      if (!row) continue;
      const [value, low, high] = figure ?? [0, 0, 0], title = `${name} + ${data.drugs[second]}: ${figureText(figure)}`;
      const text = figure ? value.toFixed(2).replace("-0.00", "0.00") : "-";
      const button = add(cell, "button", { type: "button", title, "aria-label": title, "aria-pressed": row === shown }, text);
      button.style.background = `rgba(${value < 0 ? "86,170,233" : "240,150,40"},${Math.abs(value) / largest})`;
      button.style.fontWeight = low > 0 || high < 0 ? 700 : 400;
      button.onclick = () => {
        matrix.querySelector("[aria-pressed=true]").setAttribute("aria-pressed", false);
        button.setAttribute("aria-pressed", true);
        showPair(clicked = row);
      };
    }
  });
  showPair(shown);
}

function showPair(row) {
  const pair = document.getElementById("pair"), readout = choice.readout.selectedIndex, [first, second] = row.drugs;
  const corners = ["", `${first}`, `${second}`, `${first},${second}`].map(key => rowOf.get(key).values[readout]);
  pair.replaceChildren();
  add(pair, "h3", {}, `${data.drugs[first]} + ${data.drugs[second]}`);
  add(pair, "small", {}, `HSA ${figureText(row.hsa[readout])}`);
  add(pair, "small", {}, `Bliss ${figureText(row.bliss[readout])}`);
  if (corners.includes(null)) return add(pair, "p", {}, "There are no curves, since one of the four values is missing.");
  drawCurves(add(pair, "svg", { viewBox: "0 0 400 265", role: "img", "aria-label": "Dose curves" }), corners, row.drugs, readout);
  add(pair, "figcaption", {}, `Each line is one dose of ${data.drugs[second]}, and its band covers the 95% interval. `
    + "A dose is the share of cells in which a drug acts, so the lines are straight.");
}

// `corners` are the figures with neither drug, the first, the second, and both. Any doses give a weighted mean of them.
function drawCurves(svg, corners, [first], readout) {
  const [VALUE, LOW, HIGH] = [0, 1, 2], x = dose => PLOT.left + dose * PLOT.width, y = value => PLOT.top + (1 - value) * PLOT.height;
  const mixed = (one, other, end) => [(1 - one) * (1 - other), one * (1 - other), (1 - one) * other, one * other]
    .reduce((sum, share, corner) => sum + share * corners[corner][end], 0);
  for (const tick of [0, 0.25, 0.5, 0.75, 1]) {
    add(svg, "line", { x1: x(0), x2: x(1), y1: y(tick), y2: y(tick), stroke: "#ddd" });
    add(svg, "text", { x: x(0) - 5, y: y(tick) + 4, "text-anchor": "end" }, tick);
    add(svg, "text", { x: x(tick), y: y(0) + 16, "text-anchor": "middle" }, tick);
  }
  add(svg, "text", { x: x(0.5), y: y(0) + 36, "text-anchor": "middle" }, `Dose of ${data.drugs[first]}`);
  add(svg, "text", { transform: `translate(11 ${y(0.5)}) rotate(-90)`, "text-anchor": "middle" }, readouts[readout]);
  const doses = [...new Set([0, ...(data.doses.length ? data.doses : [0.5, 1])])];
  doses.forEach((other, number) => {
    const colour = CURVE_COLOURS[number % CURVE_COLOURS.length], point = (one, end) => `${x(one)},${y(mixed(one, other, end))}`;
    add(svg, "polygon", { points: [point(0, LOW), point(1, LOW), point(1, HIGH), point(0, HIGH)].join(" "), fill: colour, opacity: 0.2 });
    add(svg, "polyline", { points: `${point(0, VALUE)} ${point(1, VALUE)}`, stroke: colour, "stroke-width": 2 });
    doses.forEach(one => add(svg, "circle", { cx: x(one), cy: y(mixed(one, other, VALUE)), r: 2.5, fill: colour }));
    add(svg, "text", { x: x(1) + 14, y: PLOT.top + 12 + 16 * number, fill: colour }, `● dose ${other}`);
  });
}

if (choice) {
  const strongest = readouts.map((_, readout) => Math.min(...data.rows.map(row => row.hsa[readout]?.[2] ?? Infinity)));
  choice.readout.selectedIndex = strongest.indexOf(Math.min(...strongest));
  choice.onchange = showMatrix;
  showMatrix();
}
