// Animals, harems and pairs in words.

const called = (film, id) => (film.names[id - 1] == null ? `${id}` : `${id} (${film.names[id - 1]})`);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** Four digits, but whole numbers are never rounded. */
function figure(value) {
  const size = Math.abs(value);
  if (size >= 1e9 || (size > 0 && size < 1e-6)) return value.toPrecision(4);
  return value.toLocaleString("en-US", size >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
}

/** Its place at the last mating. The size of a harem is that at the mating. */
function standing(film, scene, row) {
  const { id, sex, role, mate, group_size, running, season, dead } = scene.marks;
  const [size, isMale, isLastYear] = [group_size[row], film.sexes[sex[row]] === "male", season[row] < scene.year];
  const isOver = isLastYear || dead[row] || scene.kind === "census";
  const details = [running[row] > 1 ? `${running[row]} seasons running` : `new ${isLastYear ? "that" : "this"} season`];
  let place;
  if (role[row] === film.roles.holder) {
    const left = mate.filter((holder, other) => holder === id[row] && !dead[other]).length;
    if (left < size) details.push(`${left} still alive`);
    place = `${isOver ? "held" : "holds"} ${isMale ? `a harem of ${size}` : counted(size, "mate")}`;
  } else {
    const [other, at] = [called(film, mate[row]), rowOf(scene, mate[row])];
    if (at < 0 || dead[at]) details.push(`${mate[row]} has since died or been taken`);
    if (role[row] === film.roles.paired) place = `mated with ${other}`;
    else if (isMale) place = size > 1 ? `one of the ${size} mates of female ${other}` : `the one mate of female ${other}`;
    else place = `in male ${other}'s harem of ${size}`;
  }
  return `${isLastYear ? "last season " : ""}${place} (${details.join("; ")})`;
}

/** A lasting bond goes on through seasons without breeding, so it has its own count of them. */
function ties(film, scene, row) {
  const { role, mate, lasting_mate, seasons } = scene.marks;
  const told = role[row] ? [standing(film, scene, row)] : [];
  if (!lasting_mate[row]) return told;
  const bond = `with ${called(film, lasting_mate[row])} for ${counted(seasons[row], "season")}`;
  if (role[row] === film.roles.paired && mate[row] === lasting_mate[row]) return [`paired ${bond}`];
  return [...told, `${role[row] === film.roles.holder ? "longest paired" : "paired"} ${bond}`];
}

function describe(film, scene, id) {
  const row = rowOf(scene, id);
  if (row < 0) return `Animal ${called(film, id)} is not in the population now.`;
  const { sex, stage, birth_year, mother, father, dead, colony, signs } = scene.marks;
  const parents = Object.entries({ mother, father }).filter(([, ids]) => ids[row]);
  const states = Object.entries(film.signs).filter(([, bit]) => signs[row] & bit);
  const facts = [
    `${film.sexes[sex[row]]} ${film.stages[stage[row]]}`,
    `age ${scene.year - birth_year[row]}`,
    ...ties(film, scene, row),
    ...film.traits.map((name, place) => `${name} ${figure(scene.traits[place][row])}`),
    ...parents.map(([name, ids]) => `${name} ${called(film, ids[row])}`),
    ...states.map(([name]) => (name === "moved" ? "has just moved" : name)),
    ...(film.colonies.length ? [`at ${film.colonies[colony[row]]}`] : []),
    ...(dead[row] ? ["just died or taken"] : []),
  ];
  return `Animal ${called(film, id)}: ${facts.join(", ")}.`;
}

/** The living holders, from the largest harem; or the females of whole pairs, from the longest. */
function rankedGroups(film, scene) {
  const { sex, role, mate, group_size, running, season, dead, lasting_mate, seasons } = scene.marks;
  const lives = (row) => row >= 0 && !dead[row];
  const groups = [];
  for (let row = 0; row < scene.count; row++) {
    if (!lives(row)) continue;
    const atMating = { row, size: group_size[row], seasons: running[row], year: season[row] };
    if (!film.listsPairs) {
      if (role[row] === film.roles.holder) groups.push(atMating);
    } else if (film.sexes[sex[row]] === "female") {
      if (lasting_mate[row]) groups.push({ row, size: 1, seasons: seasons[row], male: lasting_mate[row] });
      else if (!film.hasBonds && role[row] && lives(rowOf(scene, mate[row]))) groups.push({ ...atMating, male: mate[row] });
    }
  }
  return groups.sort((one, other) => other.size - one.size || other.seasons - one.seasons);
}
