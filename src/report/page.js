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
const keepTextSize = () => (map.style.fontSize = `${12 * pixel()}px`);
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
