// Play, pause, scrub and choose.

const TICKS_PER_SECOND = 60;
const framed = document.body.classList.contains("framed"); // in the dashboard
const panels = [["world", drawWorld], ["ring", drawRing], ["schedule", drawSchedule]].map(([id, draw]) => [new Pen(byId(id)), draw]);
for (const gauge of replay.gauges) {
  byId(gauge.name).style.height = `${gaugeHeightPx(gauge)}px`;
  panels.push([new Pen(byId(gauge.name)), (...shown) => drawGauge(gauge, ...shown)]);
}
const pickers = { satellite: byId("pick-satellite"), task: byId("pick-task") };
const scrubber = byId("scrubber");
const story = new Story(seek);
const beliefs = new Beliefs(show, choose);
let position = 0; // in ticks, with the fraction that playing leaves over
let chosen = {};
let frameRequest = null;

function show() {
  const moment = momentAt(Math.floor(position));
  moment.activity = activityAt(moment, chosen);
  const count = (state) => moment.states.filter((change) => change.state === state).length.toLocaleString("en");
  const tally = ["observed", "assigned", "waiting", "failed", "unserved"].filter((state) => count(state) !== "0");
  scrubber.value = moment.tick;
  scrubber.ariaValueText = `${moment.scene.title}, ${clockTime(moment.timeS)}`;
  byId("clock").textContent = clockTime(moment.timeS);
  byId("scene").textContent = moment.scene.title;
  byId("caption").textContent = moment.scene.caption || tally.map((state) => `${count(state)} ${state}`).join(", ");
  byId("link-status").textContent = moment.activity ? activityText(moment.activity) : "";
  for (const [pen, draw] of panels) draw(pen, moment, chosen);
  story.show(moment.tick);
  beliefs.show(moment, chosen);
  showLetters(moment, chosen);
}

function pause() {
  cancelAnimationFrame(frameRequest);
  frameRequest = null;
  byId("play").textContent = "Play";
}

function play() {
  if (position >= lastTick) position = 0;
  let previousMs = null;
  const advance = (nowMs) => {
    // A tab that was hidden comes back where it was left.
    const elapsedS = Math.min(0.5, (nowMs - (previousMs ?? nowMs)) / 1000);
    previousMs = nowMs;
    position = Math.min(lastTick, position + elapsedS * TICKS_PER_SECOND * byId("speed").value);
    show();
    if (position < lastTick) frameRequest = requestAnimationFrame(advance);
    else pause();
  };
  frameRequest = requestAnimationFrame(advance);
  byId("play").textContent = "Pause";
}

function seek(tick) {
  pause();
  position = tick;
  show();
}

/** Where the step buttons stop: after each round, and at each event of the day in the story on show. */
function stops() {
  const rounds = replay.scenes.filter((scene) => scene.formation !== null);
  const ticks = [...new Set(story.lines.map((line) => line.tick))];
  const inRound = (tick) => rounds.some((scene) => scene.begin < tick && tick <= scene.end);
  const others = story.foretells ? ticks : [...rounds.map((scene) => scene.end), ...ticks.filter((tick) => !inRound(tick))];
  return [0, ...others, lastTick].sort((a, b) => a - b);
}

function choose(subject) {
  chosen = subject;
  for (const [kind, picker] of Object.entries(pickers)) picker.value = subject[kind] ?? NOBODY;
  story.choose(subject);
  beliefs.turnTo(subject);
  if (framed) parent.postMessage({ chosen }, "*");
  show();
}

function markPhases() {
  const phases = [];
  for (const { begin, end, formation } of replay.scenes) {
    if (phases.at(-1)?.formation === formation) phases.at(-1).end = end;
    else phases.push({ begin, end, formation });
  }
  for (const { begin, end, formation } of phases) {
    const name = formation === null ? "day" : formation ? "re-formation" : "formation";
    const band = Object.assign(element("span", end - begin > lastTick / 14 ? name : ""), { title: name });
    band.classList.toggle("formation", formation !== null);
    band.style.flexGrow = end - begin;
    byId("phases").append(band);
  }
}

function wireReplay() {
  scrubber.max = lastTick;
  scrubber.oninput = () => seek(scrubber.valueAsNumber);
  byId("play").onclick = () => (frameRequest === null ? play() : pause());
  byId("forward").onclick = () => seek(stops().find((tick) => tick > position) ?? lastTick);
  byId("back").onclick = () => seek(stops().findLast((tick) => tick < Math.floor(position)) ?? 0);
  byId("pick-all").onclick = () => choose({});
  for (const [kind, members] of [["satellite", satellites], ["task", tasks]]) {
    members.forEach(({ name, title }, number) => pickers[kind].add(new Option(title ?? name, number)));
    pickers[kind].onchange = ({ target }) => choose(Number(target.value) === NOBODY ? {} : { [kind]: Number(target.value) });
  }
  for (const link of document.querySelectorAll("a[data-task]")) link.onclick = () => choose({ task: Number(link.dataset.task) });
  for (const [pen] of panels) {
    pen.canvas.onclick = (event) => choose(pen.subjectAt(event) ?? {});
    pen.canvas.onmousemove = (event) => {
      const subject = pen.subjectAt(event);
      pen.canvas.title = subject ? satellites[subject.satellite]?.name ?? tasks[subject.task].title : "";
      pen.canvas.style.cursor = subject ? "pointer" : "";
    };
  }
  addEventListener("resize", show);
}

function wireFigures() {
  const dialog = byId("enlarged");
  for (const image of document.querySelectorAll("figure img")) {
    image.onclick = () => {
      Object.assign(dialog.firstElementChild, { src: image.src, alt: image.alt });
      dialog.onclick = () => dialog.close();
      dialog.showModal();
    };
    image.onkeydown = ({ key }) => key === "Enter" && image.click();
  }
}

/** The dashboard loads a new page after each step, tells it what was chosen on the last, and shows it when it is ready. */
function wireFrame() {
  addEventListener("message", ({ source, data }) => {
    if (source !== parent) return;
    choose(data.chosen);
    new ResizeObserver(() => parent.postMessage({ height: document.body.offsetHeight }, "*")).observe(document.body);
    parent.postMessage({ height: document.body.offsetHeight }, "*");
  });
  parent.postMessage({ loaded: true }, "*");
}

byId("cut-key").hidden = !replay.cuts.length;
byId("schedule").style.height = `${scheduleHeightPx}px`;
markPhases();
wireReplay();
wireFigures();
// The page opens on the outcome; Play starts from the beginning.
position = lastTick;
choose({});
if (framed) wireFrame();
byId("replay").dataset.ready = "";
