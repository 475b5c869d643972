// The page: the choice of a file, a finding and a step, and what is shown for it.

const report = JSON.parse(document.getElementById("data").textContent);
const part = id => document.getElementById(id);
/** A sentence in which what stands between backticks is code. */
const prose = text => text.split("`").map((piece, at) => (at % 2 ? make("code", "", piece) : piece));
const word = text => make("span", `word ${text}`, text);

/** What is chosen. `views` has one entry for the start, one for each step, and one for the end. */
const now = { file: null, finding: null, run: null, views: [], graph: null, step: 0, source: null, marked: [] };

/** The variables in sight at each point of a run, with what the step changed. */
function viewsOf(run, finding) {
  const named = variables => new Map(variables.map(variable => [variable.name, variable]));
  const shared = named([...run.constants, ...run.inputs.filter(input => input.global)]);
  const frames = [named(run.inputs.filter(input => !input.global))];
  const views = [];
  const add = (point, changed, witnesses = [], facts = []) => {
    const variables = [...new Map([...shared, ...frames.at(-1)]).values(), ...witnesses];
    const before = named(views.at(-1)?.variables ?? []);
    views.push({ ...point, variables, before, changed: new Set(changed), facts, pointers: run.pointers, isTarget: finding.isTarget });
  };
  add(run.start, []);
  for (const step of run.steps) {
    if (step.forgets) [shared, ...frames].forEach(scope => forgetChanging(scope, run));
    frames.splice(step.calls + 1);
    while (frames.length <= step.calls + (step.enters ? 1 : 0)) frames.push(new Map());
    for (const change of step.changes) (change.global ? shared : frames.at(-1)).set(change.name, change);
    add(step, step.changes.filter(change => change.differs).map(change => change.name));
  }
  if (run.end.isInUnit) frames.splice(1);
  const witnesses = run.causes.flatMap(cause => cause.witnesses).map(witness => ({ ...witness, isWitness: true }));
  add({ ...run.end, isEnd: true }, [], witnesses, run.causes.at(-1)?.facts ?? []);
  return views;
}

/** Where steps are left out, a variable that changes has no known value until it is next assigned. */
function forgetChanging(scope, run) {
  run.steps.flatMap(step => (step.nesting > 0 ? step.changes : [])).forEach(change => scope.delete(change.name));
}

/** A source as lines, each a list of classes with their texts. */
function linesOf(source) {
  const lines = [[]];
  for (const [classes, text] of source.pieces) {
    text.split("\n").forEach((piece, at) => {
      if (at > 0) lines.push([]);
      if (piece) lines.at(-1).push([classes, piece]);
    });
  }
  return lines;
}

/** Fills a line's text, marking the columns from `from` up to `to`. */
function fillLine(number, from = 0, to = 0) {
  let column = 1;
  const spans = now.lines[number - 1].flatMap(([classes, text]) => {
    const letters = Array.from(text);
    const [start, end] = [from, to].map(cut => Math.max(0, cut - column));
    column += letters.length;
    const pieces = [[classes, letters.slice(0, start)], [`${classes} culprit`, letters.slice(start, end)], [classes, letters.slice(end)]];
    return pieces.filter(([, piece]) => piece.length).map(([names, piece]) => make("span", names, piece.join("")));
  });
  part("source").children[number - 1].querySelector("code").replaceChildren(...spans);
}

function showSource(index) {
  const source = now.file.sources[index];
  if (now.source === source) return;
  Object.assign(now, { source, lines: linesOf(source), marked: [] });
  part("source-name").textContent = source.name;
  part("source").replaceChildren();
  now.lines.forEach((_, at) => {
    part("source").append(make("div", "line", make("span", "number-of-line", `${at + 1}`), make("code")));
    fillLine(at + 1);
  });
  const rows = part("source").children;
  const trusted = now.file.assumptions.filter(place => place.source === index);
  const isOnlyTrusted = unit => unit.word === "verified" && trusted.some(place => place.line === unit.line && place.column === 1);
  const verdicts = index === 0 ? now.file.units.filter(unit => !isOnlyTrusted(unit)) : [];
  verdicts.forEach(unit => rows[unit.line - 1].append(word(unit.word)));
  trusted.forEach(place => rows[place.line - 1].append(word("trusted")));
  for (const finding of now.file.findings.filter(finding => finding.place.source === index)) {
    const button = make("button", `word ${finding.word}`, finding.word);
    button.title = finding.message;
    button.onclick = () => chooseFinding(finding);
    rows[finding.place.line - 1].append(button);
  }
}

/** Marks the current line, and underlines the culprits. */
function showPlace(place, culprits) {
  showSource(place.source);
  now.marked.splice(0).forEach(line => fillLine(line));
  for (const culprit of culprits.filter(culprit => culprit.source === place.source)) {
    for (let line = culprit.line; line <= culprit.endLine; line++) {
      fillLine(line, line === culprit.line ? culprit.column : 1, line === culprit.endLine ? culprit.endColumn : Infinity);
      now.marked.push(line);
    }
  }
  const pane = part("source");
  pane.querySelector(".current")?.classList.remove("current");
  const row = pane.children[place.line - 1];
  row.classList.add("current");
  const top = row.offsetTop - pane.scrollTop;
  if (top < 0 || top > pane.clientHeight - 3 * row.offsetHeight) pane.scrollTop = row.offsetTop - pane.clientHeight / 2;
}

function chooseStep(step) {
  if (!now.run) return;
  const last = now.views.length - 1;
  now.step = Math.min(Math.max(step, 0), last);
  const view = now.views[now.step];
  const causes = view.isEnd ? now.run.causes : [];
  showPlace(view.place, causes.map(cause => cause.place));
  part("position").textContent = `${now.step} of ${last}`;
  part("first").disabled = part("back").disabled = now.step === 0;
  part("last").disabled = part("forward").disabled = now.step === last;
  part("picture").replaceChildren(...drawState(view, now.graph));
  for (const list of ["steps", "captions"]) {
    [...part(list).children].forEach((item, at) => item.classList.toggle("current", at === now.step));
  }
}

function captionOf(view, run) {
  const cause = view.isEnd && run.causes.at(-1);
  if (!cause) return make("div", "", ...prose(view.text));
  const facts = cause.facts.map(fact => `${fact.name} is ${fact.text}`).join(", ");
  return make("div", "failed",
    make("div", "", cause.code),
    make("div", "facts", facts === cause.conclusion ? "" : facts),
    make("div", "because", ...prose(cause.conclusion ?? view.text)));
}

function chooseRun(run) {
  const views = viewsOf(run, now.finding);
  Object.assign(now, { run, views, graph: new Graph(run.domains, views) });
  press(part("runs"), now.finding.runs.indexOf(run));
  part("note").replaceChildren(...(run.note ? [make("b", "", "note: "), run.note] : []));
  part("captions").replaceChildren(...views.map(view => captionOf(view, run)));
  part("steps").replaceChildren(...views.map((view, at) => {
    const text = make("span", "", ...prose(view.text));
    text.style.paddingLeft = `${Math.min(view.nesting ?? 0, 8)}em`;
    const item = make("li", "", make("span", "", `line ${view.place.line}`), text);
    item.onclick = () => chooseStep(at);
    return item;
  }));
  chooseStep(views.length - 1);
}

function press(group, index) {
  [...group.children].forEach((button, at) => button.setAttribute("aria-pressed", at === index));
}

function buttonsFor(items, label, choose) {
  return items.map(item => Object.assign(make("button", "", ...label(item)), { onclick: () => choose(item) }));
}

function chooseFinding(finding) {
  Object.assign(now, { finding, run: null });
  press(part("findings"), now.file.findings.indexOf(finding));
  part("headline").replaceChildren(word(finding.word), ": ", ...prose(finding.message));
  part("preface").replaceChildren(...prose(finding.preface.join(" ")));
  part("advice").replaceChildren(...finding.advice.map(text => make("p", "", make("b", "", "help: "), ...prose(text))));
  part("player").hidden = !finding.runs.length;
  part("runs").replaceChildren(...(finding.runs.length > 1 ? buttonsFor(finding.runs, run => [run.title], chooseRun) : []));
  if (finding.runs.length) chooseRun(finding.runs[0]);
  else showPlace(finding.place, [finding.place]);
}

/** The finding to open a file with: the first that has a run to show. */
const foremost = file => file.findings.find(finding => finding.runs.length) ?? file.findings[0];

function chooseFile(index) {
  const file = (now.file = report.files[index]);
  part("files").selectedIndex = index;
  const label = finding => [word(finding.word), ` ${finding.name}, line ${finding.place.line}`];
  part("findings").replaceChildren(...buttonsFor(file.findings, label, chooseFinding));
  showSource(0);
  if (file.findings.length) return chooseFinding(foremost(file));
  Object.assign(now, { finding: null, run: null });
  part("headline").replaceChildren(...(file.units.length ? [word("verified"), ": every check holds"] : ["Nothing to report"]));
  part("preface").replaceChildren(...prose(file.trusted ? `Trusted: ${file.trusted}.` : ""));
  part("advice").replaceChildren();
  part("player").hidden = true;
}

function turnFinding(by) {
  const all = report.files.flatMap((file, index) => file.findings.map(finding => ({ index, finding })));
  const next = all.at((all.findIndex(one => one.finding === now.finding) + by) % all.length);
  if (!next) return;
  chooseFile(next.index);
  chooseFinding(next.finding);
}

function switchTheme() {
  const root = document.documentElement;
  const isDark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = isDark ? "light" : "dark";
}

const moves = {
  first: () => chooseStep(0),
  back: () => chooseStep(now.step - 1),
  forward: () => chooseStep(now.step + 1),
  last: () => chooseStep(Infinity),
  theme: switchTheme,
};
// A presenter's remote control sends Page Up and Page Down.
const keys = {
  Home: moves.first, ArrowLeft: moves.back, PageUp: moves.back, ArrowRight: moves.forward, PageDown: moves.forward,
  End: moves.last, t: switchTheme, n: () => turnFinding(1), p: () => turnFinding(-1),
};
Object.entries(moves).forEach(([id, move]) => (part(id).onclick = move));
document.addEventListener("keydown", event => {
  const move = keys[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  if (!move || event.ctrlKey || event.metaKey || event.altKey || event.target === part("files")) return;
  event.preventDefault();
  move();
});

part("summary").textContent = report.summary;
for (const file of report.files) part("files").append(make("option", "", `${file.path} (${foremost(file)?.word ?? "no findings"})`));
part("files").hidden = report.files.length < 2;
part("files").onchange = () => chooseFile(part("files").selectedIndex);
chooseFile(Math.max(0, report.files.findIndex(file => file.findings.length)));
