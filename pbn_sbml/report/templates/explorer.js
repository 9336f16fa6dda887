// Everything from the model enters the page as text, never as markup.
const data = JSON.parse(document.getElementById("data").textContent);
const [svg, details, slider, search, choice] = ["network", "details", "step", "search", "choice"].map(id => document.getElementById(id));
const nodes = [...svg.querySelectorAll(".node")], edges = [...svg.querySelectorAll(".edge")];
const rows = [...document.querySelectorAll("#designs tbody tr")].slice(0, data.designs.length);
const whole = svg.getAttribute("viewBox").split(" ").map(Number);
let view = whole, design = data.designs[0], chosen = null;

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

function look(box) {
  view = box;
  svg.setAttribute("viewBox", box.join(" "));
}

function zoom(factor, x = view[0] + view[2] / 2, y = view[1] + view[3] / 2) {
  factor = Math.min(Math.max(factor, 80 / Math.max(view[2], view[3])), 2 * whole[2] / view[2]);
  look([x + (view[0] - x) * factor, y + (view[1] - y) * factor, view[2] * factor, view[3] * factor]);
}

function pan(across, down) {
  const scale = svg.getScreenCTM().a;
  look([view[0] + across / scale, view[1] + down / scale, view[2], view[3]]);
}

function centre(index) {
  const { e: x, f: y } = nodes[index].transform.baseVal[0].matrix;
  const closer = Math.min(1, svg.getScreenCTM().a);  // near enough to read
  const [width, height] = [view[2] * closer, view[3] * closer];
  look([x - width / 2, y - height / 2, width, height]);
}

function paint() {
  const step = Number(slider.value), over = step === design.last;
  const waiting = design.nodes.map(own => !over && (own.step === null || own.step > step));
  document.getElementById("step-number").value = `${step} of ${design.last}`;
  design.nodes.forEach((own, index) => {
    const node = nodes[index];
    node.classList.toggle("pin", own.pin);
    node.classList.toggle("waiting", waiting[index]);
    node.classList.toggle("chosen", index === chosen);
    node.setAttribute("tabindex", own.pin || nodes.length <= 80 ? 0 : -1);
    node.querySelectorAll("rect").forEach(box => box.setAttribute("fill", own.fill));
    node.querySelector(".level").textContent = own.level === null ? "" : `=${own.level}`;
    node.querySelector(".caption").textContent = own.caption;
  });
  data.edges.forEach((ends, index) => {
    const edge = edges[index], own = design.looks[index];
    edge.setAttribute("class", ["edge", own, waiting[ends[0]] ? "waiting" : "", ends.includes(chosen) ? "near" : ""].join(" "));
    edge.setAttribute("marker-end", `url(#${own}-${edge.dataset.sign})`);
  });
}

function section(title, parts) {
  if (parts.length) details.append(element("h4", title), ...parts);
}

function describe(index) {
  chosen = index;
  const node = data.nodes[index], own = design.nodes[index];
  details.replaceChildren(element("h3", node.label + (own.level === null ? "" : ` = ${own.level}`)));
  details.append(element("small", node.other), element("p", own.why ? `${own.why}.` : "Its rule is unchanged."));
  section(own.after ? "Rule before" : "Rule", node.before.map(rule => element("code", rule)));
  section("Rule after", (own.after || []).map(pieces => {
    const code = element("code", "");
    code.append(...pieces.map(([kind, text]) => kind === "own" ? text : element("mark", text)));
    return code;
  }));
  section("Links", node.links.map(([text, href]) => href ? element("a", text, { href, rel: "noreferrer" }) : element("p", text)));
  ["Regulates", "Regulated by"].forEach((title, end) => section(title, data.edges.filter(ends => ends[end] === index).map(ends => {
    const other = ends[1 - end];
    return element("button", data.nodes[other].label, { className: "link", onclick: () => { visit(other); nodes[other].focus(); } });
  })));
  paint();
}

function visit(index) {
  describe(index);
  centre(index);
}

function choose(number) {
  design = data.designs[number];
  slider.max = design.last;
  slider.value = design.last;
  choice.value = number;
  rows.forEach((row, index) => row.classList.toggle("chosen", index === number));
  chosen === null ? paint() : describe(chosen);
}

function matches() {
  const wanted = search.value.trim().toLowerCase();
  const found = wanted ? [...nodes.keys()].filter(index => `${data.nodes[index].label} ${data.nodes[index].other}`.toLowerCase().includes(wanted)) : [];
  nodes.forEach((node, index) => node.classList.toggle("found", found.includes(index)));
  return found.sort((one, other) => data.nodes[one].label.length - data.nodes[other].label.length);
}

let dragged = 0, pointer = null;
svg.onpointerdown = event => { pointer = event; dragged = 0; };
addEventListener("pointerup", () => { pointer = null; });
addEventListener("pointermove", event => {
  if (!pointer) return;
  const [across, down] = [pointer.clientX - event.clientX, pointer.clientY - event.clientY];
  dragged += Math.abs(across) + Math.abs(down);
  pan(across, down);
  pointer = event;
});
svg.addEventListener("wheel", event => {
  if (!event.ctrlKey && !svg.matches(":focus-within")) return;  // the page scrolls as usual
  event.preventDefault();
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  zoom(event.deltaY > 0 ? 1.15 : 1 / 1.15, at.x, at.y);
}, { passive: false });
const actions = {
  ArrowLeft: () => pan(-60, 0), ArrowRight: () => pan(60, 0), ArrowUp: () => pan(0, -60), ArrowDown: () => pan(0, 60),
  "+": () => zoom(1 / 1.4), "=": () => zoom(1 / 1.4), "-": () => zoom(1.4), 0: () => look(whole),
};
svg.onkeydown = event => {
  const index = nodes.indexOf(event.target);
  const action = index >= 0 && ["Enter", " "].includes(event.key) ? () => describe(index) : actions[event.key];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
};
for (const [id, key] of [["zoom-in", "+"], ["zoom-out", "-"], ["fit", 0]]) document.getElementById(id).onclick = actions[key];
addEventListener("beforeprint", actions[0]);
nodes.forEach((node, index) => {
  node.setAttribute("role", "button");
  node.onclick = () => dragged < 5 && describe(index);
  document.getElementById("names").append(element("option", "", { value: data.nodes[index].label }));
});
slider.oninput = paint;
search.oninput = matches;
search.onchange = () => {
  const [best] = matches();
  if (best !== undefined) visit(best);
  else if (search.value) details.replaceChildren(element("p", `No node in the picture matches “${search.value}”.`));
};
rows.forEach((row, number) => {
  choice?.append(element("option", `${row.cells[0].textContent} ${data.designs[number].pins}`, { value: number }));
  if (!choice) return;
  row.cells[1].replaceChildren(element("button", row.cells[1].textContent, { className: "link" }));
  row.onclick = () => { choose(number); svg.scrollIntoView({ block: "nearest" }); };
});
if (choice) {
  choice.onchange = () => choose(Number(choice.value));
  choose(0);
} else {
  paint();
}
