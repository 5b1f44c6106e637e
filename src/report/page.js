"use strict";
const all = (selector) => [...document.querySelectorAll(selector)];
const map = document.getElementById("map");
const view = map.viewBox.baseVal;
let chosen = null;
let dragged = 0;

function follow(tour) {
  chosen = tour;
  document.body.classList.toggle("following", tour !== null);
  for (const part of all("[data-tour]")) part.classList.toggle("chosen", part.dataset.tour === tour);
  placeLabels();
}

// Each label takes the first side of its stop that is free. Without one it stays hidden until the map is zoomed.
const SIDES = [[0.6, -0.5], [0.6, 1.1], [-0.6, -0.5], [-0.6, 1.1]];
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

function placeLabels() {
  const frame = map.getBoundingClientRect();
  const isInView = (box) => box.left >= frame.left && box.right <= frame.right && overlap(box, frame);
  const taken = [];
  // Depots are drawn last, and choose first.
  for (const label of chosen === null ? all("#map .place text").reverse() : all("#map .chosen text")) {
    const fits = SIDES.some(([dx, dy]) => {
      label.setAttribute("dx", `${dx}em`);
      label.setAttribute("dy", `${dy}em`);
      label.setAttribute("text-anchor", dx < 0 ? "end" : "start");
      const box = label.getBoundingClientRect();
      return isInView(box) && !taken.some((other) => overlap(box, other)) && taken.push(box);
    });
    label.style.visibility = fits ? "" : "hidden";
  }
}

document.addEventListener("click", ({ target }) => {
  const onMap = map.contains(target);
  const tour = target.closest("[data-tour]")?.dataset.tour ?? null;
  if (onMap ? dragged > 4 : tour === null) return;
  const row = target.closest("summary")?.parentElement;
  follow(row?.open && tour === chosen ? null : tour);
  if (tour !== null && !target.closest(".tour")) {
    const own = document.querySelector(".tour.chosen");
    own.open = true;
    own.scrollIntoView({ block: "nearest" });
  }
});

const pixel = () => 1 / map.getScreenCTM().a;
function keepTextSize() {
  map.style.fontSize = `${12 * pixel()}px`;
  placeLabels();
}
keepTextSize();
addEventListener("resize", keepTextSize);

map.addEventListener("wheel", (event) => {
  event.preventDefault();
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  const factor = event.deltaY < 0 ? 0.8 : 1.25;
  view.x = at.x + (view.x - at.x) * factor;
  view.y = at.y + (view.y - at.y) * factor;
  view.width *= factor;
  view.height *= factor;
  keepTextSize();
});
map.addEventListener("pointerdown", () => (dragged = 0));
map.addEventListener("pointerup", placeLabels);
map.addEventListener("pointermove", ({ buttons, movementX, movementY }) => {
  if (!buttons) return;
  dragged += Math.abs(movementX) + Math.abs(movementY);
  view.x -= movementX * pixel();
  view.y -= movementY * pixel();
});

document.getElementById("zoom").addEventListener("input", ({ target }) => {
  document.querySelector(".sheet").style.setProperty("--zoom", target.value);
});
document.getElementById("unfold").addEventListener("click", () => {
  const open = all(".tour").some((tour) => !tour.open);
  for (const tour of all(".tour")) tour.open = open;
});
document.getElementById("day")?.addEventListener("change", ({ target }) => {
  for (const part of all("[data-day]")) part.classList.toggle("hidden", ![part.dataset.day, ""].includes(target.value));
});
