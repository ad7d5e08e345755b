// The messages of the round on show. Each can be opened.

const MOST_LETTERS = 100;
let lettersShown = null;

function showLetters(moment, chosen) {
  const everyone = chosen.task === undefined && chosen.satellite === undefined;
  const flights = moment.flights.filter((flight) => everyone || concerns(flight, chosen));
  if (lettersShown?.length === flights.length && flights.every((flight, at) => flight === lettersShown[at])) return;
  lettersShown = flights;
  const items = flights.slice(0, MOST_LETTERS).map((flight) => letter(flight, moment.activity));
  const rest = flights.length - items.length;
  const advice = rest ? `… and ${rest.toLocaleString("en")} more. Choose a satellite to see its own.` : "Step to a round, and open a message to read it.";
  if (rest || !items.length) items.push(Object.assign(element("p", advice), { className: "aside" }));
  byId("letters-title").textContent = flights.length ? `${counted(flights.length, "message")} just now` : "No message just now";
  byId("letters").replaceChildren(...items);
}

function letter({ sender, receiver, task, label, lost, contents, why_not }, activity) {
  const nameAt = (node) => (activity && node === NOBODY ? "Ground" : nameOf(node));
  const item = element("details");
  const summary = element("summary", `${nameAt(sender)} → ${nameAt(receiver)}: ${label}${lost ? ", lost" : ""}${why_not ? ` (${briefly(why_not)})` : ""}`);
  summary.classList.toggle("trouble", lost);
  const fields = replay.contents[contents];
  const list = element("dl");
  for (const [name, value] of fields ?? []) list.append(element("dt", name), element("dd", value));
  const remark = fields ? "It has no contents." : "Its contents were not kept.";
  item.append(summary, fields?.length ? list : Object.assign(element("p", remark), { className: "aside" }));
  if (why_not) item.append(element("p", `${nameOf(sender)} cannot bid for ${tasks[task].title}: ${why_not}.`));
  return item;
}
