// The tasks: on a map under the moving satellites, or on a board when nothing has a place.

const TRAIL_S = 1200;
const GLOW_S = 420; // an observation lasts a few ticks at most, too short to see
const FEW_SATELLITES = 24;

/** Tasks on one target spiral out from it like a sunflower's seeds, so that none hides another. In radii. */
const seenAt = new Map();
const fanOut = tasks.map(({ place }) => {
  const earlier = seenAt.get(String(place)) ?? 0;
  seenAt.set(String(place), earlier + 1);
  return [Math.cos, Math.sin].map((along) => 1.3 * Math.sqrt(earlier) * along(2.4 * earlier));
});

function drawWorld(pen, moment, chosen) {
  pen.clear();
  (land.length ? drawMap : drawBoard)(pen, moment, chosen);
}

function drawTask(pen, point, radius, { task, state, satellite }, chosen) {
  const colour = satellites[satellite]?.colour;
  if (state === "waiting") pen.circle(point, radius * 0.6, { fill: theme.muted });
  else if (state === "assigned") pen.circle(point, radius * 0.85, { fill: "white", stroke: colour, width: radius / 2.5 });
  else if (state === "observed") pen.circle(point, radius, { fill: colour });
  else pen.cross(point, radius * 0.8);
  if (task === chosen.task || satellite === chosen.satellite) pen.circle(point, radius + 3, { stroke: theme.ink });
  pen.spot(point, { task });
}

/** Halos behind the tasks that are under cloud, and behind those that this round's messages are about. */
function drawHalos(pen, moment, pointOf, radius) {
  const halo = (task, fill) => pointOf(task) && pen.circle(pointOf(task), radius * 2, { fill, alpha: 0.4 });
  for (const cloud of moment.clouds) halo(cloud.subject, theme.muted);
  const alert = moment.activity?.spread && pointOf(moment.activity.spread.task);
  if (alert) pen.circle(alert, radius + 7, { stroke: theme.highlight, width: 3 });
  if (moment.activity) return;
  for (const task of new Set(moment.flights.map((flight) => flight.task))) if (task !== NOBODY) halo(task, theme.highlight);
}

/** A dashed ring for each satellite that claims a task, one around the other. */
function drawClaims(pen, moment, pointOf, radius) {
  for (const [task, claimants] of moment.claimants) {
    claimants.slice(0, 4).forEach((satellite, ring) => {
      const style = { stroke: colourOf(satellite), width: Math.max(1, radius / 3), dash: radius > 3 ? [radius / 2, radius / 4] : [] };
      if (pointOf(task)) pen.circle(pointOf(task), radius * (1.1 + 0.5 * ring), style);
    });
  }
}

const knownTasks = (moment) => moment.states.filter(({ state }) => state !== "unknown");

function drawBoard(pen, moment, chosen) {
  const named = tasks.length <= 30;
  const shape = named ? 1.5 : 1;
  const columns = Math.max(1, Math.ceil(Math.sqrt((tasks.length * pen.width) / pen.height / shape)));
  const [width, height] = [pen.width / columns, pen.height / Math.ceil(tasks.length / columns)];
  const radius = Math.min(12, Math.min(width, height) * (named ? 0.2 : 0.4));
  const pointOf = (task) => [((task % columns) + 0.5) * width, (Math.floor(task / columns) + (named ? 0.4 : 0.5)) * height];
  drawHalos(pen, moment, pointOf, radius);
  for (const change of knownTasks(moment)) {
    const [x, y] = pointOf(change.task);
    drawTask(pen, [x, y], radius, change, chosen);
    if (named) pen.label(pen.shorten(tasks[change.task].name, width - 6), [x, y + radius * 2 + 9], { align: "center" });
  }
  drawClaims(pen, moment, pointOf, radius);
}

function drawMap(pen, moment, chosen) {
  const project = (place) => place && [((place[0] + 180) / 360) * pen.width, ((90 - place[1]) / 180) * pen.height];
  const radius = clamp(pen.width / 12 / Math.sqrt(tasks.length), 1.3, 5);
  const pointOf = (task) => project(tasks[task].place)?.map((pixel, axis) => pixel + radius * fanOut[task][axis]);
  pen.box(0, 0, pen.width, pen.height, { fill: theme.sea });
  pen.lines(land.map((ring) => ring.map(project)), { fill: theme.land, stroke: theme.coast, width: 0.5 });
  drawNight(pen, placeOfSun(moment.timeS), project);
  drawHalos(pen, moment, pointOf, radius);
  for (const change of knownTasks(moment)) {
    if (tasks[change.task].place) drawTask(pen, pointOf(change.task), radius, change, chosen);
  }
  drawClaims(pen, moment, pointOf, radius);
  const name = (text, [x, y], colour) => pen.label(pen.shorten(text, 170), [x + 9, y - 8], { colour });

  const points = satellites.map((_, number) => project(placeOf(number, moment.timeS)));
  const few = satellites.length <= FEW_SATELLITES;
  for (const { satellite, task, state, start_s, end_s } of moment.bookings) {
    if (state === "failed" || moment.timeS <= start_s || moment.timeS > end_s + GLOW_S || !pointOf(task)) continue;
    const style = { stroke: satellites[satellite].colour, width: 1.5, alpha: Math.min(1, 1 - (moment.timeS - end_s) / GLOW_S) };
    pen.circle(pointOf(task), radius * 2.4, style);
    const from = points[satellite];
    if (from && Math.abs(from[0] - pointOf(task)[0]) < pen.width / 2) pen.lines([[from, pointOf(task)]], style);
  }
  const size = clamp(pen.width / 20 / Math.sqrt(satellites.length), 1.6, 6);
  if (moment.activity) drawLinksOnMap(pen, moment.activity, points, project, size);
  const stations = moment.activity || replay.gauges.length ? participants.stations : [];
  const masts = stations.map(({ place }) => project(place));
  pen.lines(masts.map(([x, y]) => [[x - 4.5, y + 4], [x, y - 5], [x + 4.5, y + 4]]), { fill: theme.ink });
  points.forEach((point, satellite) => {
    if (!point) return;
    const { colour } = satellites[satellite];
    const picked = satellite === chosen.satellite;
    if (picked || (satellites.length <= 50 && !moment.activity)) drawTrail(pen, satellite, moment.timeS, project, picked);
    if (moment.down.has(satellite)) pen.cross(point, Math.max(size, 4));
    else pen.diamond(point, picked ? 8 : size, { fill: colour, stroke: theme.ink, width: Math.min(1, size / 6) });
    pen.spot(point, { satellite });
  });
  const named = chosen.task ?? moment.activity?.spread?.task;
  if (named !== undefined && pointOf(named)) name(tasks[named].title, pointOf(named));
  if (points[chosen.satellite]) name(satellites[chosen.satellite].name, points[chosen.satellite]);
  if (stations.length <= 6 && pen.width > 450) {
    for (const station of stations) name(station.name, project(station.place), theme.muted);
  }
  if (few && pen.width > 450) {
    points.forEach((point, satellite) => point && name(satellites[satellite].name, point));
  }
}

function drawNight(pen, sun, project) {
  if (!sun) return;
  const perDegree = Math.PI / 180;
  const tilt = Math.tan(sun[1] * perDegree) || 1e-9;
  const edge = Array.from({ length: 361 }, (_, step) => step - 180).map((lon) => [
    lon,
    Math.atan(-Math.cos((lon - sun[0]) * perDegree) / tilt) / perDegree,
  ]);
  const darkPole = tilt > 0 ? -90 : 90;
  pen.lines([[...edge, [180, darkPole], [-180, darkPole]].map(project)], { fill: theme.night, alpha: 0.09 });
}

function drawTrail(pen, satellite, timeS, project, picked) {
  const pieces = [[]];
  for (let agoS = 0; agoS <= TRAIL_S * (picked ? 4 : 1) && agoS <= timeS; agoS += 60) {
    const [point, previous] = [project(placeOf(satellite, timeS - agoS)), pieces.at(-1).at(-1)];
    if (!point) break;
    if (previous && Math.abs(point[0] - previous[0]) > pen.width / 2) pieces.push([]);
    pieces.at(-1).push(point);
  }
  pen.lines(pieces, { stroke: satellites[satellite].colour, width: picked ? 2 : 1, alpha: picked ? 0.9 : 0.45 });
}
