// The controls. Text from the scenario is only ever set as textContent.

const MOVING_MS = 700;
const HELD_MS = 600;
const element = (id) => document.getElementById(id);
const film = JSON.parse(element("film").textContent);
const canvas = element("colony");
const hint = element("animal").textContent;
const last = film.scenes.length - 1;
const calm = matchMedia("(prefers-reduced-motion: reduce)").matches;

let current = 0;
let began = -Infinity; // when the move to the current scene began
let playing = false;
let followed = 0;
let pointedAt = 0;
let ticking = false;

const elapsed = () => (performance.now() - began) * Number(element("speed").value);

const called = (id) => (film.names[id - 1] == null ? `${id}` : `${id} (${film.names[id - 1]})`);

/** Four digits, but whole numbers are never rounded. */
function figure(value) {
  const size = Math.abs(value);
  if (size >= 1e9 || (size > 0 && size < 1e-6)) return value.toPrecision(4);
  return value.toLocaleString("en-US", size >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
}

function describe(scene, id) {
  const row = rowOf(scene, id);
  if (row < 0) return id ? `Animal ${called(id)} is not in the population now.` : hint;
  const { sex, stage, birth_year, mother, father, partner, dead, colony, signs, lasting_mate, seasons } = scene.marks;
  const kin = Object.entries({ mother, father, mate: partner }).filter(([, ids]) => ids[row]);
  const states = Object.entries(film.signs).filter(([, bit]) => signs[row] & bit);
  const together = `${seasons[row]} season${seasons[row] === 1 ? "" : "s"}`;
  const facts = [
    `${film.sexes[sex[row]]} ${film.stages[stage[row]]}`,
    `age ${scene.year - birth_year[row]}`,
    ...film.traits.map((name, place) => `${name} ${figure(scene.traits[place][row])}`),
    ...kin.map(([name, ids]) => `${name} ${called(ids[row])}`),
    ...(lasting_mate[row] ? [`paired with ${called(lasting_mate[row])} for ${together}`] : []),
    ...states.map(([name]) => (name === "moved" ? "has just moved" : name)),
    ...(film.colonies.length ? [`at ${film.colonies[colony[row]]}`] : []),
    ...(dead[row] ? ["just died or taken"] : []),
  ];
  return `Animal ${called(id)}: ${facts.join(", ")}.`;
}

function tick() {
  if (playing && elapsed() >= MOVING_MS + HELD_MS) show(current + 1, true);
  const scene = film.scenes[current];
  const share = calm ? 1 : Math.min(1, elapsed() / MOVING_MS);
  const eased = share * share * (3 - 2 * share);
  paint(canvas, film, film.scenes[Math.max(0, current - 1)], scene, eased, pointedAt || followed);
  if (film.sizeKey.heading) paintSizeKey(element("sizes"), film, scene);
  element("animal").textContent = describe(scene, pointedAt || followed);
  ticking = false;
  if (playing || share < 1) redraw();
}

function redraw() {
  if (!ticking) requestAnimationFrame(tick);
  ticking = true;
}

function setPlaying(wanted) {
  playing = wanted;
  element("play").textContent = playing ? "Pause" : "Play";
  redraw();
}

function show(index, moving) {
  current = Math.max(0, Math.min(last, index));
  began = moving && index === current ? performance.now() : -Infinity;
  const scene = film.scenes[current];
  for (const name of ["title", "caption", "readings"]) element(name).textContent = scene[name];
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
  let [nearest, least] = [0, 4]; // small marks may be missed by this many pixels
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
onresize = redraw;
onkeydown = (event) => {
  const change = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  if (change && !event.altKey && !event.target.matches("input, select")) stepBy(change);
};
element("play").disabled = element("year").disabled = false;
show(0, false);
