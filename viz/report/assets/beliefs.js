// Agents against tasks: who each believes is winning, at what price, what just changed, and why it cannot bid.

const MOST_ROWS = 18;
const MOST_CHANGES = 60; // listed at a time
const agents = [...(inspector.beliefs.some(({ agent }) => agent === NOBODY) ? [NOBODY] : []), ...satellites.keys()];
const keyOf = (agent, task) => (agent + 1) * tasks.length + task;
const priceText = (price) => price?.toLocaleString("en", { maximumFractionDigits: 2 }) ?? "";
const priceClause = ({ price }) => (price === null ? "" : ` at ${priceText(price)}`);
const beliefText = (belief) => (belief ? nameOf(belief.winner) + priceClause(belief) : "nobody");
const BRIEF = [[/^C\d/, "$&"], [/^no window/, "no window"], [/^no suitable/, "no payload"], [/^no room/, "no room"], [/^declined/, "declined"]];
const briefly = (reason) => BRIEF.map(([start, word]) => reason.match(start)?.[0].replace(start, word)).find(Boolean) ?? reason;

const DEEDS = { planned: "is to observe", observed: "observed", failed: "failed to observe" };

function tableAt(layer, tick) {
  const table = new Map();
  for (const cell of layer) if (standsAt(cell, tick)) table.set(keyOf(cell.agent, cell.task), cell);
  return table;
}

/** For a cell without a belief: what the satellite holds or has observed, or that an alert's news has reached it. */
function factsAt({ bookings, activity, timeS }) {
  const facts = new Map();
  const add = (agent, task, word, colour, deed) => agent !== NOBODY && facts.set(keyOf(agent, task), { agent, task, word, colour, deed });
  for (const { task, origin, from_s, handovers } of activity ? linkActivity.spreads : []) {
    for (const [atS, , receiver] of [[from_s, origin, origin], ...handovers]) {
      if (atS <= timeS && !facts.has(keyOf(receiver, task))) add(receiver, task, "has heard", theme.heard, ["heard of", atS]);
    }
  }
  for (const { satellite, task, state, start_s } of bookings) {
    add(satellite, task, state, state === "failed" ? theme.alarm : colourOf(satellite), [DEEDS[state], start_s]);
  }
  return facts;
}

/** A table too large to show whole has an overview in colours, and shows the page that is chosen there. */
class Beliefs {
  constructor(redraw) {
    this.pen = new Pen(byId("overview"));
    this.corner = { row: 0, task: 0 };
    this.pen.clear();
    // Wide enough for the longest name in bold: on one line at the head of a row, and with its price on two in a cell.
    const widest = (texts) => 1.15 * Math.max(0, ...texts.map((text) => this.pen.measure(text))) + 12;
    const names = satellites.map(({ name }) => name);
    this.namePx = clamp(widest(names), 92, 170);
    this.cellPx = inspector.beliefs.length ? clamp(Math.max(widest(names.flatMap((name) => name.split(" "))), 0.75 * this.namePx), 76, 170) : 88;
    this.cell = null; // the one that was clicked
    this.page = { rows: MOST_ROWS, tasks: 1 };
    const move = (rows, columns) => () => {
      this.corner = { row: this.corner.row + rows * this.page.rows, task: this.corner.task + columns * this.page.tasks };
      redraw();
    };
    byId("tasks-before").onclick = move(0, -1);
    byId("tasks-after").onclick = move(0, 1);
    byId("agents-before").onclick = move(-1, 0);
    byId("agents-after").onclick = move(1, 0);
    this.pen.canvas.onclick = ({ offsetX, offsetY }) => {
      const [task, row] = [(offsetX / this.pen.width) * tasks.length, (offsetY / this.pen.height) * agents.length];
      this.corner = { row: Math.round(row - this.page.rows / 2), task: Math.round(task - this.page.tasks / 2) };
      redraw();
    };
    byId("beliefs").onclick = ({ target }) => {
      const { agent, task } = target.closest("td, th")?.dataset ?? {};
      this.cell = agent && task ? { agent: Number(agent), task: Number(task) } : null;
      if (this.cell) redraw();
      else choose(task ? { task: Number(task) } : agent >= 0 ? { satellite: Number(agent) } : {});
    };
  }

  turnTo({ satellite, task }) {
    const into = (first, count, wanted) => (wanted >= 0 && (wanted < first || wanted >= first + count) ? wanted : first);
    this.corner = { row: into(this.corner.row, this.page.rows, agents.indexOf(satellite)), task: into(this.corner.task, this.page.tasks, task) };
  }

  show(moment, chosen) {
    const now = tableAt(inspector.beliefs, moment.tick);
    const before = tableAt(inspector.beliefs, moment.since);
    const blind = moment.tick >= inspector.blind_from.beliefs;
    const differs = (key) => now.get(key)?.winner !== before.get(key)?.winner || now.get(key)?.price !== before.get(key)?.price;
    // A new formation wipes the slate, which is no change of mind.
    const afresh = blind || replay.scenes.find((scene) => scene.end === moment.scene.begin)?.formation !== moment.scene.formation;
    const changed = new Set([...now.keys(), ...(afresh ? [] : before.keys())].filter(differs));
    const state = { now, before, changed, obstacles: tableAt(inspector.obstacles, moment.tick), facts: factsAt(moment) };

    const room = byId("beliefs-panel").clientWidth - 24;
    const namePx = Math.min(this.namePx, room / 3);
    const columns = Math.max(1, Math.floor((room - namePx) / this.cellPx));
    byId("beliefs").style.setProperty("--name", `${namePx}px`);
    this.page = { rows: Math.min(MOST_ROWS, agents.length), tasks: Math.min(columns, tasks.length) };
    this.corner.row = clamp(this.corner.row, 0, agents.length - this.page.rows);
    this.corner.task = clamp(this.corner.task, 0, tasks.length - this.page.tasks);
    const stale = moment.scene.formation === null && [...now.values()].some(({ begin }) => sceneAt(begin).formation !== null) ? "As the last formation left them. " : "";
    byId("beliefs-about").textContent = blind ? "The record of beliefs is full by now." : stale + disputeText(now);
    this.showOverview(state);
    this.showPage(state, moment, chosen);
    this.showCell(state, moment);
    showChanges(state, chosen);
  }

  showOverview({ now, changed, obstacles, facts }) {
    const { pen, page, corner } = this;
    const [manyRows, manyTasks] = [page.rows < agents.length, page.tasks < tasks.length];
    pen.canvas.hidden = byId("pager").hidden = !manyRows && !manyTasks;
    if (pen.canvas.hidden) return;
    byId("agents-before").hidden = byId("agents-after").hidden = !manyRows;
    byId("page-about").textContent = `Tasks ${corner.task + 1} to ${corner.task + page.tasks} of ${tasks.length.toLocaleString("en")}`;
    pen.canvas.style.height = `${clamp(5 * agents.length, 40, 150)}px`;
    pen.clear();
    const [width, height] = [pen.width / tasks.length, pen.height / agents.length];
    const gap = width > 4 && height > 3 ? 1 : 0;
    const paint = ({ agent, task }, style) =>
      pen.box(task * width, (agent - agents[0]) * height, Math.max(1, width - gap), Math.max(1, height - gap), style);
    pen.box(0, 0, pen.width, pen.height, { fill: theme.sea });
    for (const [key, cell] of obstacles) if (!now.has(key)) paint(cell, { fill: theme.grid });
    for (const [key, fact] of facts) if (!now.has(key)) paint(fact, { fill: fact.colour });
    for (const [key, cell] of now) paint(cell, { fill: colourOf(cell.winner), alpha: changed.has(key) || !changed.size ? 1 : 0.55 });
    pen.box(corner.task * width + 1, corner.row * height + 1, Math.max(2, page.tasks * width - 2), page.rows * height - 2, { stroke: theme.ink, width: 2 });
  }

  showPage({ now, changed, obstacles, facts }, moment, chosen) {
    const shown = Array.from({ length: this.page.tasks }, (_, column) => this.corner.task + column);
    const head = element("tr");
    head.append(element("th"));
    for (const task of shown) {
      const { name, title } = tasks[task];
      head.append(tableCell("th", [name, title.slice(name.length + 2, -1)], { task }, { picked: task === chosen.task }));
    }
    const rows = agents.slice(this.corner.row, this.corner.row + this.page.rows).map((agent) => {
      const mishap = moment.down.has(agent) ? "down" : moment.cuts.some((side) => side.has(agent)) ? "cut off" : "";
      const row = element("tr");
      row.append(tableCell("th", [agentName(agent, moment), mishap], { agent }, { picked: agent === chosen.satellite, trouble: mishap }));
      for (const task of shown) {
        const key = keyOf(agent, task);
        const [obstacle, fact] = [obstacles.get(key), facts.get(key)];
        const belief = fact?.word === "observed" ? undefined : now.get(key); // what it did says more
        const words = belief ? [nameOf(belief.winner), priceText(belief.price)] : [fact?.word ?? (obstacle ? briefly(inspector.reasons[obstacle.reason]) : "")];
        const looks = { own: belief?.winner === agent, nobody: !belief, changed: changed.has(key), hindered: obstacle };
        const cell = tableCell("td", words, { agent, task }, looks);
        const colour = belief ? colourOf(belief.winner) : fact?.colour;
        if (colour) cell.style.backgroundColor = `color-mix(in srgb, ${colour} 28%, white)`;
        row.append(cell);
      }
      return row;
    });
    byId("beliefs").classList.toggle("long", agents.length > 8 && !inspector.beliefs.length);
    byId("beliefs").replaceChildren(head, ...rows);
  }

  showCell({ now, before, changed, obstacles, facts }, moment) {
    if (!this.cell) return byId("cell-about").replaceChildren();
    const { agent, task } = this.cell;
    const [key, name, { title }] = [keyOf(agent, task), agentName(agent, moment), tasks[task]];
    const [deed, obstacle] = [facts.get(key)?.deed, obstacles.get(key)];
    const holder = moment.bookings.findLast((booking) => booking.task === task && booking.satellite !== agent && booking.state !== "failed");
    const isDone = facts.get(key)?.word === "observed";
    const sentences = [
      deed && `${name} ${deed[0]} ${title} at ${clockTime(deed[1])}.`,
      now.has(key) && `${name} believes that ${title} goes to ${beliefText(now.get(key))}.`,
      !now.has(key) && !deed && (holder ? `${name} does not hold ${title}.` : `${name} knows of no winner for ${title}.`),
      changed.has(key) && `A moment ago: ${beliefText(before.get(key))}.`,
      obstacle && `It cannot bid: ${inspector.reasons[obstacle.reason]}.`,
      holder && `${nameOf(holder.satellite)} ${DEEDS[holder.state]} it at ${clockTime(holder.start_s)}.`,
      ...reasonsAbout(agent, task),
    ];
    byId("cell-about").replaceChildren(sentences.slice(0, isDone ? 1 : undefined).filter(Boolean).join(" "), " All about ", link({ task }), ".");
  }
}

const agentName = (agent, { activity }) => (activity && agent === NOBODY ? "Ground" : nameOf(agent));

function tableCell(tag, lines, data, looks) {
  const cell = element(tag);
  cell.append(...lines.filter(Boolean).flatMap((line) => [element("span", line), " "]));
  cell.title = lines.join(" ").trim();
  Object.assign(cell.dataset, data);
  for (const [look, has] of Object.entries(looks)) cell.classList.toggle(look, Boolean(has));
  return cell;
}

function disputeText(table) {
  if (!inspector.beliefs.length) return "No agent has stated a belief, so these are the facts.";
  const [named, disputed] = [new Map(), new Set()];
  for (const { task, winner } of table.values()) {
    if ((named.get(task) ?? winner) !== winner) disputed.add(task);
    named.set(task, winner);
  }
  const listed = disputed.size <= 5 ? `: ${[...disputed].sort((a, b) => a - b).map((task) => tasks[task].name).join(", ")}` : "";
  return disputed.size ? `They name different winners for ${counted(disputed.size, "task")}${listed}.` : "No task's winner is in dispute.";
}

function showChanges({ now, before, changed }, chosen) {
  const cellOf = (key) => now.get(key) ?? before.get(key);
  const wanted = ({ agent, task }) => (chosen.task ?? task) === task && (chosen.satellite ?? agent) === agent;
  const keys = [...changed].filter((key) => wanted(cellOf(key))).sort((a, b) => a - b);
  const items = keys.slice(0, MOST_CHANGES).map((key) => {
    const { agent, task } = cellOf(key);
    return element("li", `${nameOf(agent)} on ${tasks[task].title}: ${beliefText(before.get(key))} → ${beliefText(now.get(key))}`);
  });
  const rest = keys.length - items.length;
  if (rest || !items.length) items.push(element("li.aside", rest ? `… and ${amount(rest, 0)} more` : "Nothing."));
  byId("changes").replaceChildren(...items);
}
