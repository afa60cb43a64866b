// Shows a card for the cell under the pointer, or for the one that the arrow keys have reached.
// A click, a tap or Enter keeps it open.
// Text goes into the page only through textContent, so that a user's words stay words.
"use strict";
const { parts, texts, cards } = JSON.parse(document.getElementById("cards").textContent);
const card = document.getElementById("card");
const body = card.querySelector("div");
const outline = Object.assign(document.createElement("div"), { id: "outline" });
const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [1, -1], ArrowDown: [1, 1] };
const GAP = 12;
const PHONE = 640;
const [NARROWEST, WIDEST] = [200, 432];
// A box is a cell's left, top, right and bottom, and the number of its card.
let shown = [];

function add(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

function isKept() {
  return card.classList.contains("kept");
}

function close() {
  if (card.contains(document.activeElement)) outline.parentElement.focus({ preventScroll: true });
  card.hidden = true;
  card.classList.remove("kept");
  outline.remove();
  shown = [];
}

// A page that is served without HTTPS has no clipboard, but may still copy its selection.
async function copy(command, button) {
  getSelection().selectAllChildren(command);
  const write = async () => navigator.clipboard.writeText(command.textContent);
  const isCopied = await write().then(() => true, () => document.execCommand("copy"));
  card.querySelectorAll(".command button").forEach((other) => (other.textContent = "Copy"));
  button.textContent = isCopied ? "Copied" : "Copy by hand";
}

// The command replays a trial of the rarest kind, until another kind's id is chosen.
function addSolver([, , solver, result, counts, before, after, advice]) {
  const section = add(body, "section");
  add(section, "h4", `${texts[solver]}: ${texts[result]}`);
  if (!counts.length) return;
  const table = add(section, "table");
  const line = Object.assign(add(section, "div"), { className: "command" });
  const [command, button] = [add(line, "pre"), add(line, "button")];
  const choose = (id) => {
    command.textContent = texts[before] + id + texts[after];
    button.textContent = "Copy";
  };
  button.addEventListener("click", () => copy(command, button));
  for (const [kind, count, id] of counts) {
    const row = add(table, "tr");
    add(row, "td", count);
    add(row, "td", texts[kind]);
    add(add(row, "td"), "button", id).addEventListener("click", () => choose(id));
  }
  choose(counts.reduce((rarest, each) => (each[1] < rarest[1] ? each : rarest))[2]);
  if (!texts[before]) line.remove();
  else if (!body.textContent.includes(texts[advice])) add(section, "small", texts[advice]);
}

// These come first, since a small screen shows only the top of the card.
function addValues(boxes) {
  const list = add(body, "ul");
  for (const [, , solver, result] of boxes.map((box) => cards[box[4]])) {
    add(list, "li", `${texts[solver]}: ${texts[result]}`);
  }
}

function show(boxes, frame, isChosen) {
  if (boxes[0] !== shown[0]) {
    const [where, model] = cards[boxes[0][4]];
    body.replaceChildren();
    add(body, "h3", texts[where]);
    if (boxes.length > 1) addValues(boxes);
    add(body, "p", texts[model]);
    boxes.forEach((box) => addSolver(cards[box[4]]));
    const [left, top, right, bottom] = boxes[0].map((edge) => (100 * edge) / parts);
    outline.style.inset = `${top}% ${100 - right}% ${100 - bottom}% ${left}%`;
    frame.append(outline);
    frame.closest("figure").after(card); // so that Tab goes on from the figure
    shown = boxes;
  }
  card.hidden = false;
  card.classList.toggle("kept", isChosen);
}

// The part of the cell that is on the screen, in the screen's own pixels however it is zoomed.
function cellOnScreen() {
  const { pageLeft, pageTop, width, height, scale } = visualViewport;
  const elements = [document.documentElement, outline, outline.closest(".picture")];
  const [page, cell, picture] = elements.map((element) => element.getBoundingClientRect());
  const x = (edge) => scale * Math.min(Math.max(edge - page.left - pageLeft, 0), width);
  const y = (edge) => scale * Math.min(Math.max(edge - page.top - pageTop, 0), height);
  const [left, right] = [Math.max(cell.left, picture.left), Math.min(cell.right, picture.right)];
  return { left: x(left), right: x(right), top: y(cell.top), bottom: y(cell.bottom) };
}

// Beside its cell, or on an upright phone along the edge that is further from it. It leaves with the cell.
function place() {
  if (card.hidden) return;
  const { left, right, top, bottom } = cellOnScreen();
  if (left >= right || top >= bottom) return close();
  const { offsetLeft, offsetTop, scale } = visualViewport;
  const [width, height] = [visualViewport.width * scale, visualViewport.height * scale];
  const [beside, beyond] = [Math.max(left, width - right) - GAP, Math.max(top, height - bottom)];
  const isDocked = (width <= PHONE && width < height) || beside < NARROWEST;
  const tallest = Math.max(Math.min(beyond, 0.48 * height), 0.3 * height);
  card.style.width = `${isDocked ? width : Math.min(beside, WIDEST)}px`;
  card.style.maxHeight = `${isDocked ? tallest : 0.9 * height}px`;
  const [spareX, spareY] = [width - card.offsetWidth, height - card.offsetHeight];
  let x = right + GAP <= spareX + 1 ? right + GAP : Math.max(left - GAP - card.offsetWidth, 0);
  let y = Math.max(Math.min(top, spareY - GAP), 0);
  if (isDocked) [x, y] = [0, top + bottom > height ? 0 : spareY];
  [x, y] = [offsetLeft + x / scale, offsetTop + y / scale];
  card.style.transform = `translate(${x}px, ${y}px) scale(${1 / scale})`;
}

// Solvers share a plot, but on different grids only some of them share the cell.
function boxesAt(all, x, y, like) {
  const found = all.filter(([x0, y0, x1, y1]) => x0 <= x && x < x1 && y0 <= y && y < y1);
  return found.filter((box) => cards[box[4]][0] === cards[(like ?? found[0])[4]][0]);
}

function point(event, frame, all, isChosen) {
  const picture = frame.getBoundingClientRect();
  const x = (parts * (event.clientX - picture.left)) / picture.width;
  const y = (parts * (event.clientY - picture.top)) / picture.height;
  const boxes = boxesAt(all, x, y);
  frame.style.cursor = boxes.length ? "pointer" : "";
  if (!boxes.length) return close();
  show(boxes, frame, isChosen);
  place();
}

function middle(box, axis) {
  return (box[axis] + box[axis + 2]) / 2;
}

// The nearest that lies wholly that way. One in the same row or column comes first.
function neighbour(all, from, axis, sign) {
  const ahead = (box) => sign * (middle(box, axis) - middle(from, axis));
  const aside = (box) => Math.abs(middle(box, 1 - axis) - middle(from, 1 - axis));
  const inLine = (box) => aside(box) <= (box[3 - axis] - box[1 - axis]) / 2 + 1;
  const cost = (box) => ahead(box) + aside(box) + (inLine(box) ? 0 : 2 * parts);
  const beyond = all.filter((box) => ahead(box) > (from[axis + 2] - from[axis]) / 2);
  return beyond.reduce((best, box) => (cost(box) < cost(best) ? box : best), beyond[0] ?? from);
}

function keep() {
  card.classList.add("kept");
  place();
  (card.querySelector(".command button") ?? card.querySelector("button")).focus({ preventScroll: true });
}

// A card that was only pointed at has no focus, so its Enter would go to something else.
function keepOnEnter(event) {
  if (event.key !== "Enter" || card.hidden || isKept()) return;
  event.preventDefault();
  event.stopPropagation();
  keep();
}

function makeLive(frame) {
  const all = JSON.parse(frame.dataset.boxes);
  let last = all[0];
  const visit = (box) => {
    last = box;
    const boxes = boxesAt(all, middle(box, 0), middle(box, 1), box);
    show(boxes.length ? boxes : [box], frame, false);
    outline.scrollIntoView({ block: "nearest", inline: "nearest" });
    place();
  };
  frame.tabIndex = 0;
  frame.setAttribute("role", "application");
  frame.setAttribute("aria-label", `${frame.querySelector("img").alt}. Arrow keys choose a cell.`);
  frame.addEventListener("click", (event) => point(event, frame, all, true));
  frame.addEventListener("pointermove", (event) => {
    if (event.pointerType === "mouse" && !isKept()) point(event, frame, all, false);
  });
  frame.addEventListener("pointerleave", () => isKept() || close());
  frame.addEventListener("keyup", ({ key }) => key === "Tab" && visit(last));
  frame.addEventListener("keydown", (event) => {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const isHere = frame.contains(outline);
    if (isHere) last = shown[0];
    if (event.key in ARROWS) {
      visit(isHere ? neighbour(all, last, ...ARROWS[event.key]) : last);
    } else if (event.key === "Enter") {
      visit(last);
      keep();
    } else {
      return event.key === "Tab" && !isKept() && close();
    }
    event.preventDefault();
  });
}

document.querySelectorAll("[data-boxes]").forEach(makeLive);
for (const kind of ["click", "focusin"]) {
  document.addEventListener(kind, ({ target }) => target.closest("#card, [data-boxes]") || close());
}
document.addEventListener("keydown", ({ key }) => key === "Escape" && close());
document.addEventListener("keydown", keepOnEnter, true);
document.addEventListener("scroll", place, true);
visualViewport.addEventListener("scroll", place);
visualViewport.addEventListener("resize", place);
document.getElementById("close").addEventListener("click", close);
document.getElementById("hint").hidden = !cards.length;
