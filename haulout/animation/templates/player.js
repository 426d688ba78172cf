// The controls. Text from the scenario is only ever set as textContent.

const MOVING_MS = 700;
const HELD_MS = 600;
const element = (id) => document.getElementById(id);
const film = JSON.parse(element("film").textContent);
const canvas = element("colony");
const hint = element("animal").textContent;
const groupButtons = [...document.querySelectorAll("#groups button")];
const last = film.scenes.length - 1;
const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;

let current = 0;
let began = -Infinity; // when the move to the current scene began
let playing = false;
let followed = 0;
let pointedAt = 0;
let ticking = false;

const elapsed = () => (performance.now() - began) * Number(element("speed").value);

/** Screen readers announce each change, so the same words are not set again. */
function write(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

function listGroups(scene) {
  if (!groupButtons.length) return;
  const groups = rankedGroups(film, scene);
  const when = groups[0]?.year < scene.year ? ", last season" : "";
  const shown = Math.min(groups.length, groupButtons.length);
  write("groups-note", groups.length ? `${shown} of ${groups.length.toLocaleString("en-US")}${when}` : "none now");
  groupButtons.forEach((button, place) => {
    button.hidden = place >= shown;
    if (button.hidden) return;
    const { row, size, seasons, male } = groups[place];
    const cells = [called(film, scene.marks.id[row]), male ? called(film, male) : size, seasons];
    cells.forEach((cell, column) => (button.children[column].textContent = cell));
    button.value = scene.marks.id[row];
    button.setAttribute("aria-label", `Follow animal ${cells[0]}: ${ties(film, scene, row).join(", ")}`);
  });
}

function tick() {
  if (playing && elapsed() >= MOVING_MS + HELD_MS) show(current + 1, true);
  const scene = film.scenes[current];
  const share = calm ? 1 : Math.min(1, elapsed() / MOVING_MS);
  const eased = share * share * (3 - 2 * share);
  paint(canvas, film, film.scenes[Math.max(0, current - 1)], scene, eased, pointedAt || followed);
  if (film.sizeKey.heading) paintSizeKey(element("sizes"), film, scene);
  write("animal", pointedAt || followed ? describe(film, scene, pointedAt || followed) : hint);
  for (const button of groupButtons) button.setAttribute("aria-pressed", Number(button.value) === followed);
  ticking = false;
  if (playing || share < 1) redraw();
}

function redraw() {
  if (!ticking) requestAnimationFrame(tick);
  ticking = true;
}

function setPlaying(wanted) {
  playing = wanted;
  element("play").textContent = playing ? "Pause" : current === last ? "Replay" : "Play";
  for (const told of document.querySelectorAll("[role=status]")) told.setAttribute("aria-live", playing ? "off" : "polite");
  redraw();
}

function show(index, moving) {
  current = Math.max(0, Math.min(last, index));
  began = moving && index === current ? performance.now() : -Infinity;
  const scene = film.scenes[current];
  for (const name of ["title", "caption", "readings"]) write(name, scene[name]);
  element("ending").hidden = current < last;
  element("caption").hidden = current === last;
  listGroups(scene);
  element("year").value = scene.year;
  element("back").disabled = current === 0;
  element("step").disabled = current === last;
  for (const cursor of document.querySelectorAll(".now")) {
    cursor.style.left = `${100 * (film.chart.origin + film.chart.perYear * scene.year)}%`;
  }
  setPlaying(playing && current < last);
}

function stepBy(change) {
  setPlaying(false);
  show(current + change, change > 0);
}

function togglePlay() {
  setPlaying(!playing);
  if (playing && current === last) show(0, true);
}

/** A year opens at its mating if it has one: that is what tells the years apart. */
function showYear(year) {
  const first = (test) => film.scenes.findIndex((scene) => scene.year === year && test(scene));
  setPlaying(false);
  show(Math.max(first((scene) => scene.kind === "mating"), first(() => true)), false);
}

function animalAt(event) {
  const { id, x, y, radius } = film.scenes[current].marks;
  const scale = film.width / canvas.clientWidth;
  let [nearest, least] = [0, 6 * scale]; // a small mark may be missed by a few pixels of the screen
  id.forEach((animal, row) => {
    const miss = Math.hypot(x[row] - event.offsetX * scale, y[row] - event.offsetY * scale) - radius[row];
    if (miss < least) [nearest, least] = [animal, miss];
  });
  return nearest;
}

function singleOut(pointed, clicked = followed) {
  [pointedAt, followed] = [pointed, clicked];
  redraw();
}

await unpack(film);
element("play").onclick = togglePlay;
element("step").onclick = () => stepBy(1);
element("back").onclick = () => stepBy(-1);
element("year").oninput = (event) => showYear(Number(event.target.value));
canvas.onmousemove = (event) => singleOut(animalAt(event));
canvas.onmouseleave = () => singleOut(0);
canvas.onclick = (event) => singleOut(0, animalAt(event));
for (const button of groupButtons) {
  button.onclick = () => singleOut(0, Number(button.value) === followed ? 0 : Number(button.value));
}
new ResizeObserver(redraw).observe(canvas);
onkeydown = (event) => {
  const change = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  if (change && !event.altKey && !event.target.matches("input, select")) stepBy(change);
};
element("play").disabled = element("year").disabled = false;
show(0, false);
