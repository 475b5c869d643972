// Draws one state of a run: plain values, arrays with the variables that point into them, and tables.

/** An element with classes and children. Strings become text nodes, so no text is ever read as markup. */
function make(tag, classes, ...children) {
  const element = document.createElement(tag);
  if (classes) element.className = classes;
  element.append(...children);
  return element;
}

const entryName = (variable, keys) => `${variable.name}[${keys.join(", ")}]`;

/** Whether the failed condition read this: a variable, or an entry such as `a[1]` or `f(Node#0)`. */
function isBlamed(view, name) {
  return view.facts.some(fact => fact.name === name || fact.name.replace("(", "[").replace(/\)$/, "]") === name);
}

function emphasis(view, name, hasChanged) {
  return isBlamed(view, name) ? "blamed" : hasChanged ? "changed" : "";
}

/** A table's entries, with those that the step removed from a set, each marked with how it changed. */
function entriesOf(view, variable) {
  const before = view.before.get(variable.name);
  const earlier = new Map((before?.entries ?? []).map(([keys, value]) => [keys.join(), value]));
  const present = new Set(variable.entries.map(([keys]) => keys.join()));
  const isTouched = view.changed.has(variable.name);
  const entries = variable.entries.map(([keys, value]) => {
    const isNew = isTouched && earlier.get(keys.join()) !== value;
    return { keys, value, mark: emphasis(view, entryName(variable, keys), isNew) };
  });
  const removed = (isTouched && before?.entries || []).filter(([keys]) => !present.has(keys.join()));
  return entries.concat(removed.map(([keys]) => ({ keys, value: null, mark: "gone" })));
}

function drawScalar(view, variable) {
  const mark = variable.isWitness ? "blamed" : emphasis(view, variable.name, view.changed.has(variable.name));
  const scalar = make("span", `scalar ${mark}`, `${variable.name} = ${variable.text}`);
  if (view.isTarget && variable.controlled === false) scalar.append(make("small", "", " uncontrolled"));
  return scalar;
}

/** Cuts runs of equal cells so that each of the indexes has a cell of its own. */
function cutAt(cells, indexes) {
  return indexes.reduce((runs, at) => runs.flatMap(([first, last, text]) => {
    if (at < first || at > last) return [[first, last, text]];
    return [[first, at - 1n, text], [at, at, text], [at + 1n, last, text]].filter(([from, to]) => from <= to);
  }), cells.map(([first, last, text]) => [BigInt(first), BigInt(last), text]));
}

function drawArray(view, array) {
  const pointsHere = variable => Object.hasOwn(view.pointers, variable.name) && view.pointers[variable.name].includes(array.name);
  const pointers = view.variables.filter(variable => variable.shape === "integer" && pointsHere(variable));
  const indexes = pointers.map(pointer => BigInt(pointer.number));
  const length = array.cells.length ? BigInt(array.cells.at(-1)[1]) + 1n : 0n;
  const outside = [...new Set(indexes)].filter(at => at < 0n || at >= length).map(at => [at, at, null]);
  const columns = cutAt(array.cells, indexes).concat(outside).sort((one, other) => (one[0] < other[0] ? -1 : 1));
  const before = view.before.get(array.name)?.cells ?? [];
  const row = make("div", "array", make("span", "name", array.name));
  if (length === 0n) row.append(make("span", "name", "is empty"));
  for (const [first, last, text] of columns) {
    const earlier = before.find(([from, to]) => BigInt(from) <= first && first <= BigInt(to))?.[2];
    const mark = text === null ? "outside" : emphasis(view, entryName(array, [first]), view.changed.has(array.name) && earlier !== text);
    const column = make("div", "column", make("div", "index", first === last ? `${first}` : `${first} … ${last}`));
    column.append(make("div", `cell ${mark}`, text ?? " "));
    const here = pointers.filter(pointer => BigInt(pointer.number) === first);
    if (here.length) column.append(make("div", "pointer", "▲"));
    for (const pointer of here) {
      const mark = pointer.isWitness ? "blamed" : view.changed.has(pointer.name) ? "changed" : "";
      column.append(make("div", `pointer ${mark}`, pointer.name));
    }
    row.append(column);
  }
  return row;
}

function drawTable(view, variable) {
  const table = make("table", "", make("caption", "", variable.name));
  for (const { keys, value, mark } of entriesOf(view, variable)) {
    const cells = value === null ? keys : [...keys, `→ ${value}`];
    table.append(make("tr", mark, ...cells.map(text => make("td", "", text))));
  }
  if (!table.rows.length) table.append(make("tr", "", make("td", "", "empty")));
  return table;
}

/** `graph` draws what concerns elements of abstract types. All else is drawn here. */
function drawState(view, graph) {
  const rest = view.variables.filter(variable => !graph.shows(variable));
  const isTable = variable => variable.shape === "set" || variable.shape === "map";
  const scalars = rest.filter(variable => !isTable(variable) && variable.shape !== "array");
  return [
    ...graph.draw(view),
    ...rest.filter(variable => variable.shape === "array").map(array => drawArray(view, array)),
    make("div", "scalars", ...scalars.map(variable => drawScalar(view, variable))),
    make("div", "tables", ...rest.filter(isTable).map(variable => drawTable(view, variable))),
  ];
}
