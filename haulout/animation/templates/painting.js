// Painting a scene, or a moment on the way to it, on a canvas. painting.py does the same for the GIF.

/** Give each scene its `marks` (a column for each field, in order of id), its `grounds` and its `traits`. */
async function unpack(film) {
  const bytes = Uint8Array.from(atob(film.packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const numbers = new Int32Array(await new Response(stream).arrayBuffer());
  let read = 0;
  const take = (count) => numbers.subarray(read, (read += count));
  const inPixels = (steps) => Float32Array.from(steps, (step) => step / film.stepsPerPixel);
  for (const name of film.columns) {
    for (const scene of film.scenes) {
      const column = take(scene.count);
      (scene.marks ??= {})[name] = ["x", "y", "radius"].includes(name) ? inPixels(column) : column;
    }
  }
  const grounds = film.groundCounts.map((count) => inPixels(take(4 * count)));
  for (const scene of film.scenes) scene.grounds = grounds[scene.ground];
  const values = new Float64Array(numbers.buffer.slice(numbers.BYTES_PER_ELEMENT * read));
  read = 0;
  for (const scene of film.scenes) scene.traits = [];
  for (const _ of film.traits) {
    for (const scene of film.scenes) scene.traits.push(values.subarray(read, (read += scene.count)));
  }
}

/** Where an id is among a scene's marks, or -1. */
function rowOf(scene, id) {
  let low = 0;
  for (let high = scene.count; low < high; ) {
    const middle = (low + high) >> 1;
    if (scene.marks.id[middle] < id) low = middle + 1;
    else high = middle;
  }
  return scene.marks.id[low] === id ? low : -1;
}

/** The x, y and radius of a mark. The young grow out of their parents, and the released on the spot. */
function placeBetween(before, scene, row, progress) {
  const { id, mother, father, x, y, radius } = scene.marks;
  const earlier = rowOf(before, id[row]);
  const source = earlier >= 0 ? earlier : rowOf(before, mother[row] || father[row]);
  const from = (name, otherwise) => (source >= 0 ? before.marks[name][source] : otherwise);
  const start = [from("x", x[row]), from("y", y[row]), earlier >= 0 ? before.marks.radius[earlier] : 0];
  return [x[row], y[row], radius[row]].map((end, axis) => start[axis] + (end - start[axis]) * progress);
}

function circle(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function line(pen, x, y, toX, toY) {
  pen.beginPath();
  pen.moveTo(x, y);
  pen.lineTo(toX, toY);
  pen.stroke();
}

function paintBonds(pen, film, scene, places) {
  const { grounds, marks } = scene;
  pen.strokeStyle = film.colours.bond;
  for (let at = 0; at < grounds.length; at += 4) {
    pen.fillStyle = film.shades[grounds[at + 3]];
    circle(pen, ...grounds.subarray(at, at + 3));
    pen.fill();
    if (grounds[at + 2] >= film.outlined) pen.stroke();
  }
  places.forEach(([x, y], row) => {
    const hub = rowOf(scene, marks.hub[row]);
    if (hub < 0 || marks.dead[hub] || places[hub][2] < film.tied) return;
    line(pen, x, y, places[hub][0], places[hub][1]);
  });
}

function paintTrails(pen, film, before, scene, places) {
  pen.globalAlpha = 0.8;
  pen.strokeStyle = film.colours.trail;
  places.forEach(([x, y], row) => {
    if (scene.marks.signs[row] & film.signs.moved) line(pen, ...placeBetween(before, scene, row, 0).slice(0, 2), x, y);
  });
}

function paintSigns(pen, film, signs, x, y, radius) {
  const { pregnant, widowed, orphan } = film.signs;
  if (signs & (pregnant | orphan)) {
    pen.fillStyle = signs & pregnant ? film.colours.ground : film.colours.ink;
    circle(pen, x, y, film.signSize * radius);
    pen.fill();
  }
  if (signs & widowed) {
    pen.strokeStyle = film.colours.ink;
    pen.lineWidth = radius / 4;
    circle(pen, x, y, (7 / 8) * radius);
    pen.stroke();
  }
}

/** A font's size in the film's pixels, raised on a small screen until it can be read, as far as there is room. */
function legible(pen, size, room) {
  return Math.max(size, Math.min(room, (11 * devicePixelRatio) / pen.getTransform().a));
}

/** A colony's name is cut short before its count is. */
function paintLabel(pen, zone, text) {
  const isHeading = zone.kind === "heading";
  const inset = isHeading ? 2 : 7;
  pen.font = `${isHeading && zone.textSize > 12 ? "bold " : ""}${legible(pen, zone.textSize, 0.85 * zone.label_height)}px system-ui, sans-serif`;
  const colon = text.lastIndexOf(": ");
  for (let kept = colon - 1; isHeading && kept > 0 && pen.measureText(text).width > 1.15 * zone.width; kept--) {
    text = `${text.slice(0, kept)}…${text.slice(text.lastIndexOf(": "))}`;
  }
  pen.fillText(text, zone.left + inset, zone.top + zone.label_height / 2, zone.width - 2 * inset);
}

function paintAnimals(pen, film, marks, places, progress) {
  places.forEach(([x, y, radius], row) => {
    pen.globalAlpha = marks.dead[row] ? 1 - progress : 1;
    pen.fillStyle = film.colours[film.sexes[marks.sex[row]]];
    circle(pen, x, y, radius);
    pen.fill();
    if (marks.signs[row]) paintSigns(pen, film, marks.signs[row], x, y, radius);
    if (!marks.dead[row]) return;
    pen.strokeStyle = film.colours.dead;
    const arm = 0.7 * radius;
    pen.globalAlpha = progress;
    pen.lineWidth = Math.max(0.5, radius / 3);
    line(pen, x - arm, y - arm, x + arm, y + arm);
    line(pen, x - arm, y + arm, x + arm, y - arm);
  });
  pen.globalAlpha = 1;
}

/** Clears the canvas, and gives a pen that draws in the film's pixels. */
function penFor(canvas, width, height) {
  const zoom = (canvas.clientWidth * devicePixelRatio) / width;
  canvas.width = Math.round(width * zoom);
  canvas.height = Math.round(height * zoom);
  const pen = canvas.getContext("2d");
  pen.scale(zoom, zoom);
  return pen;
}

/** The scale of the trait that the marks show. Its canvas is as wide as the colony's, so that sizes match. */
function paintSizeKey(canvas, film, scene) {
  const { heading, height, words } = film.sizeKey;
  const pen = penFor(canvas, film.width, height);
  pen.textBaseline = "middle";
  pen.fillStyle = film.colours.ink;
  pen.font = `bold ${legible(pen, 14, 20)}px system-ui, sans-serif`;
  pen.fillText(heading, 0, height / 2 - 10, words - 14);
  pen.font = `${legible(pen, 12, 19)}px system-ui, sans-serif`;
  pen.fillText(scene.contrast, 0, height / 2 + 10, words - 14);
  for (const [x, radius, text, room] of scene.samples) {
    pen.fillStyle = film.colours.dead;
    circle(pen, x, height / 2, radius);
    pen.fill();
    pen.fillStyle = film.colours.ink;
    pen.fillText(text, x + radius + 3, height / 2, room);
  }
  const scale = scene.samples.map(([, , text]) => text).join("; ");
  canvas.setAttribute("aria-label", `${heading}, from small to large: ${scale}. ${scene.contrast}`.trim());
}

function paint(canvas, film, before, scene, progress, singledOut) {
  const pen = penFor(canvas, film.width, film.height);
  for (const zone of film.zones) {
    pen.fillStyle = film.colours[zone.kind];
    pen.fillRect(zone.left, zone.top, zone.width, zone.height);
  }
  const places = Array.from(scene.marks.id, (_, row) => placeBetween(before, scene, row, progress));
  pen.globalAlpha = scene.ground === before.ground ? 1 : progress ** 12; // on the way, bonds would be a tangle
  if (pen.globalAlpha > 0.02) paintBonds(pen, film, scene, places);
  paintTrails(pen, film, before, scene, places);
  paintAnimals(pen, film, scene.marks, places, progress);

  pen.fillStyle = pen.strokeStyle = film.colours.ink;
  const ringed = places[rowOf(scene, singledOut)];
  if (ringed) {
    pen.lineWidth = 2.5;
    circle(pen, ringed[0], ringed[1], ringed[2] + 4);
    pen.stroke();
  }
  pen.textBaseline = "middle";
  for (const zone of film.zones) {
    if (zone.textSize >= film.leastLabel) paintLabel(pen, zone, scene.labels[zone.name]);
  }
}
