"use strict";
const byId = (id) => document.getElementById(id);
const pictures = JSON.parse(byId("pictures").textContent);
const all = [...document.querySelectorAll(".step")];
const folds = [...document.querySelectorAll("main details")];
const outline = folds.map((fold) => fold.open);
let steps = all;
let current = null;

function reveal(element) {
  for (let fold = element.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

// A shape whose number is complemented belongs to the factors that the step matched or made.
function picture([caption, frame, shapes], side) {
  const marked = side ? "made" : "matched";
  const drawn = shapes.map((n) => (n < 0 ? `<g class="${marked}">${pictures.pieces[~n]}</g>` : pictures.pieces[n]));
  const image = shapes.length ? `<svg ${pictures.frames[frame]}>${drawn.join("")}</svg>` : "";
  const title = `<small>${side ? "after" : "before"}</small> ${pictures.pieces[caption]}`;
  return `<figure><figcaption>${title}</figcaption>${image}</figure>`;
}

function count() {
  const total = byId("position").dataset.steps;
  const among = current && steps.length < all.length ? ` (${steps.indexOf(current) + 1} of ${steps.length} by this rule)` : "";
  byId("position").textContent = current ? `step ${current.id.slice("step-".length)} of ${total}${among}` : `${total} steps`;
}

function select(step) {
  if (!step) return;
  if (current) current.classList.remove("current");
  else byId("legend")?.removeAttribute("open");
  current = step;
  step.classList.add("current");
  reveal(step);
  step.focus({ preventScroll: true });
  step.scrollIntoView({ block: "nearest" });
  byId("viewer").innerHTML = (pictures.steps[step.id.slice("step-".length)] || []).map(picture).join("");
  byId("viewer").prepend(step.firstElementChild.cloneNode(true));
  count();
}

function move(by) {
  const position = steps.indexOf(current);
  select(steps[position < 0 ? 0 : position + by]);
}

function fold(open) {
  folds.forEach((element, k) => (element.open = open || outline[k]));
}

function filter() {
  const rule = byId("filter").value;
  steps = all.filter((step) => !rule || step.dataset.rule === rule);
  document.body.classList.toggle("filtered", Boolean(rule));
  for (const element of document.querySelectorAll(".kept")) element.classList.remove("kept");
  fold(false);
  for (const step of rule ? steps : []) {
    reveal(step);
    for (let element = step; element; element = element.parentElement) element.classList.add("kept");
  }
  if (rule || current) select(steps.includes(current) ? current : steps[0]);
  count();
}

byId("next").onclick = () => move(1);
byId("previous").onclick = () => move(-1);
byId("unfold").onclick = () => fold(true);
byId("fold").onclick = () => fold(false);
byId("filter").onchange = filter;

document.querySelector("main").onclick = (event) => {
  const link = event.target.closest("a");
  if (!link) return select(event.target.closest(".step"));
  // A link is followed by hand, since a frame in a notebook would load the notebook's own address.
  event.preventDefault();
  const branch = byId(link.getAttribute("href").slice(1));
  if (!branch) return;
  byId("filter").value = "";
  if (steps.length < all.length) filter();
  reveal(branch);
  branch.scrollIntoView({ block: "center" });
};

document.onkeydown = (event) => {
  const by = { ArrowRight: 1, j: 1, ArrowLeft: -1, k: -1 }[event.key];
  if (!by || event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select")) return;
  event.preventDefault();
  move(by);
};

count();
