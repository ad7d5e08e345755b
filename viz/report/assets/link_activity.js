// A day that does not wait: the links that are open, who has an alert's news, and where the coordinator sits.

const MAX_OPEN_LINKS = 1000; // more would only hide the rest
const FRESH_S = 600; // for which a handover stays bright
const linkActivity = replay.link_activity && {
  ...replay.link_activity,
  links: replay.link_activity.links.map(([a, b, start_s, end_s, station]) => ({ a, b, start_s, end_s, station })),
};

/** The links and the news at a moment; null while the day waits. */
function activityAt({ scene, timeS, down }, chosen) {
  if (!linkActivity || scene.formation !== null || timeS < linkActivity.from_s) return null;
  const open = linkActivity.links.filter(({ a, b, start_s, end_s }) => start_s <= timeS && timeS <= end_s && !down.has(a) && !down.has(b));
  const spread = linkActivity.spreads.find(({ task, from_s, until_s, followed }) =>
    from_s <= timeS && (chosen.task === undefined ? followed && timeS <= until_s : task === chosen.task));
  const handovers = spread?.handovers.filter(([atS]) => atS <= timeS) ?? [];
  const knowing = new Set(spread ? [spread.origin, ...handovers.map(([, , receiver]) => receiver)] : []);
  const seats = new Map(linkActivity.seats.filter((seat) => seat.time_s <= timeS).map((seat) => [seat.node, seat.in_office]));
  const coordinators = [...seats.keys()].filter((node) => seats.get(node) && !down.has(node));
  const fresh = handovers.filter(([atS]) => atS > timeS - FRESH_S);
  return { open, links: open.length > MAX_OPEN_LINKS ? [] : open, spread, handovers, fresh, knowing, coordinators };
}

function activityText({ open, spread, knowing, coordinators }) {
  const parts = [`${counted(open.length, "link")} open`];
  if (linkActivity.seats.length && !coordinators.length) parts.push("no coordinator");
  if (spread) parts.push(`${tasks[spread.task].title} has reached ${counted(knowing.size - knowing.has(NOBODY), "satellite")}`);
  return parts.join(" · ");
}

/** On the map a link takes the short way round, off one edge and in at the other. */
function wrapped(from, to, width) {
  const shift = width * Math.round((to[0] - from[0]) / width);
  return shift ? [[from, [to[0] - shift, to[1]]], [[from[0] + shift, from[1]], to]] : [[from, to]];
}

function drawLinksOnMap(pen, activity, points, project, size) {
  const stations = participants.stations.map(({ place }) => project(place));
  const pieces = (links) =>
    links.flatMap(({ a, b, station }) => {
      const from = a === NOBODY ? stations[station] : points[a];
      return from && points[b] ? wrapped(from, points[b], pen.width) : [];
    });
  for (const node of activity.knowing) {
    for (const point of node === NOBODY ? stations : [points[node]]) if (point) pen.circle(point, size * 1.6 + 2, { fill: theme.highlight, alpha: 0.6 });
  }
  pen.lines(pieces(activity.links), { stroke: theme.link, width: clamp(20 / Math.sqrt(activity.links.length), 0.7, 2) });
}

function drawLinksOnRing(pen, activity, pointOf, radius) {
  const between = (steps) => steps.map(([, sender, receiver]) => [pointOf(sender), pointOf(receiver)]);
  pen.lines(between(activity.handovers), { stroke: theme.highlight, alpha: 0.45 });
  pen.lines(activity.links.map(({ a, b }) => [pointOf(a), pointOf(b)]), { stroke: theme.link, width: clamp(12 / Math.sqrt(activity.links.length), 0.4, 2) });
  pen.lines(between(activity.fresh), { stroke: theme.highlight, width: clamp(radius / 3, 1, 2.5) });
  for (const node of activity.knowing) pen.circle(pointOf(node), node === NOBODY ? 14 : radius + 4, { fill: theme.highlight, alpha: 0.6 });
  for (const node of activity.coordinators) {
    const [[x, y], reach] = [pointOf(node), Math.max(radius + 3, node === NOBODY ? 11 : 5)];
    pen.box(x - reach, y - reach, 2 * reach, 2 * reach, { stroke: theme.ink, width: 1.5 });
  }
}
