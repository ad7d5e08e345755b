// The card of what is chosen: a satellite's numbers, why a task went where it did, or who took over after an incident.

const MOST_LISTED = 60;
const satelliteNumbers = new Map(satellites.map(({ name }, number) => [name, number]));
let cardShown = null;

function showCard(moment, chosen) {
  const workload = replay.workloads[chosen.satellite]?.findLast(([tick]) => tick <= moment.tick);
  const own = moment.bookings.filter(({ satellite }) => satellite === chosen.satellite);
  const state = JSON.stringify([chosen, workload, own]);
  if (state !== cardShown) {
    const isAnother = JSON.stringify(JSON.parse(cardShown)?.[0]) !== JSON.stringify(chosen);
    cardShown = state;
    byId("card").replaceChildren(...cardOf(chosen, workload, own));
    if (isAnother) byId("card").scrollTop = 0;
  }
  if (workload) byId("flown-by").textContent = moment.timeS >= participants.duration_s ? "Flown" : `By ${clockTime(moment.timeS).slice(0, -3)}`;
}

function cardOf({ satellite, task, turn }, workload, bookings) {
  if (satellite !== undefined) return satelliteCard(satellite, workload, bookings);
  if (task !== undefined) return taskCard(task);
  if (turn === undefined) return [element("p.aside", "Choose a satellite for its numbers, or a task for why it went where it did: here, or in any picture.")];
  const alike = turns.filter((other) => other.kind === turns[turn].kind && other !== turns[turn]);
  return [turns[turn], ...alike.slice(0, MOST_LISTED)].flatMap(turnParts);
}

function turnParts({ text, is_failure, handovers }) {
  const items = handovers.map(({ task, text }) => element("li", link({ task }), `: ${text}`));
  return [element(is_failure ? "p.trouble" : "p", text), element("ul.handovers", ...items)];
}

function satelliteCard(satellite, workload, bookings) {
  const { membership, planned, duty, about } = cards.satellites[satellite];
  const column = ([, tasks, dutyS, taskCost, fatigue, joinCost, fatigueNow]) => ({
    Tasks: amount(tasks, 0),
    "Duty (s)": amount(dutyS, 0),
    "Task cost": amount(taskCost),
    ...(replay.teams.length > 1 ? { "Fatigue now": amount(fatigueNow), "Fatigue paid": amount(fatigue) } : { Fatigue: amount(fatigue) }),
    ...((planned[5] || workload[5]) && { "Join cost": amount(joinCost) }),
    Cost: amount(taskCost + fatigue + joinCost),
  });
  const [first, now] = [column(planned), column(workload)];
  const head = element("tr", element("td"), element("th", "First plan"), Object.assign(element("th"), { id: "flown-by" }));
  const rows = Object.keys(first).map((name) => element("tr", element("th", name), element("td", first[name]), element("td", now[name])));
  const held = bookings.filter(({ state }) => state !== "failed").sort((a, b) => a.start_s - b.start_s);
  const items = held.slice(0, MOST_LISTED).map(({ task, start_s, state }) => element("li", element("time", clockTime(start_s)), link({ task }), state === "planned" ? " planned" : ""));
  if (held.length > items.length) items.push(element("li.aside", `… and ${amount(held.length - items.length, 0)} more`));
  return [
    element("h3", `${nameOf(satellite)}: ${counted(held.length, "task")}`),
    element("p", membership),
    ...turns.filter((turn) => turn.satellite === satellite).flatMap(turnParts),
    element("table", head, ...rows),
    element("p", duty),
    element("ul", ...items),
    element("p.aside", about),
  ];
}

function taskCard(task) {
  const { request, fate, reasons } = cards.tasks[task];
  const rowItem = ([text, name, notes]) => {
    const named = name ? [link({ satellite: satelliteNumbers.get(name) }), text.slice(name.length)] : [text];
    return element("li", ...named, ...notes.map((note) => element("p.aside", note)));
  };
  const sections = (reasons ?? []).flatMap(([heading, rows]) => [element("h4", heading), element("ul", ...rows.map(rowItem))]);
  const omission = reasons ? [] : [element("p.aside", `This page had no room for its bids. \`agentteam why\` gives them, with the task ${tasks[task].name}.`)];
  return [element("h3", tasks[task].title), element("p.fate", fate.join(" ")), element("p.aside", request.join(" ")), ...sections, ...omission];
}

/** What a task's card says of one satellite. The first heading tells which plan that is about. */
function reasonsAbout(satellite, task) {
  const [own, sections] = [satellites[satellite]?.name, cards.tasks[task].reasons ?? []];
  const rows = sections.flatMap(([, rows]) => rows).filter(([, name, , covers]) => name === own || covers.includes(own));
  return rows.map(([text, , notes]) => [sections[0][0], `${text}.`, ...notes].join(" "));
}
