// Draws the elements of abstract types as cards, one row for each type. Variables are tags on a card, sets are badges,
// and maps and relations between elements are labelled edges. The layout is made once from all states of a run, so
// nothing moves between steps.

const LETTER = 9.7;
const ROW = 27;
const MOST_ELEMENTS = 24;

function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

class Graph {
  constructor(domains, views) {
    const isSmall = domains.reduce((sum, [, size]) => sum + size, 0) <= MOST_ELEMENTS;
    this.rows = (isSmall ? domains : []).map(([type, size]) => Array.from({ length: size }, (_, at) => `${type}#${at}`));
    this.types = new Set(isSmall ? domains.map(([type]) => type) : []);
    this.sizes = new Map(domains);
    this.elements = new Set(this.rows.flat());
    const all = role => [...new Set(views.flatMap(view => this.withRole(view, role).map(variable => variable.name)))];
    this.relations = all("edge");
    const edges = views.map(view => this.edges(view).filter(edge => edge.mark !== "gone"));
    const touched = new Set(views.flatMap(view => this.edges(view)).flatMap(edge => [edge.from, edge.to]));
    const saysSomething = element => touched.has(element) || views.some(view => this.items(view, element).length);
    this.rows = this.rows.filter(row => row.some(saysSomething)).map(row => orderAlong(row, edges.toReversed().flat()));
    this.layOut(views, edges.flat());
  }

  role(variable) {
    if (variable.shape === "element") return this.types.has(variable.type) ? "tag" : null;
    if (!variable.keys?.every(type => this.types.has(type))) return null;
    if (variable.shape === "set") return ["badge", "edge"][variable.keys.length - 1];
    if (variable.keys.length > 1) return null;
    if (variable.entries.every(([, value]) => this.elements.has(value))) return "edge";
    return variable.entries.every(([, value]) => value.length <= 32) ? "field" : null;
  }

  shows(variable) {
    return Boolean(this.role(variable));
  }

  withRole(view, role) {
    return view.variables.filter(variable => this.role(variable) === role);
  }

  /** What stands on the card of an element, from top to bottom. */
  items(view, element) {
    const own = role => this.withRole(view, role).flatMap(variable =>
      entriesOf(view, variable).filter(entry => entry.keys[0] === element).map(entry => ({ ...entry, name: variable.name })));
    const tags = this.withRole(view, "tag").filter(variable => variable.text === element);
    const markOf = tag => (tag.isWitness ? "blamed" : view.changed.has(tag.name) ? "changed" : "");
    return [
      ...own("field").map(({ name, value, mark }) => ({ kind: "field", text: `${name} = ${value}`, mark })),
      ...own("badge").map(({ name, mark }) => ({ kind: "badge", text: name, mark })),
      ...tags.map(tag => ({ kind: "tag", text: tag.name, mark: markOf(tag) })),
    ];
  }

  edges(view) {
    return this.withRole(view, "edge").flatMap(variable => {
      const before = view.changed.has(variable.name) ? view.before.get(variable.name) : variable;
      const [now, earlier] = [links(variable).pairs, before?.entries ? links(before).pairs : []];
      const among = (pairs, [from, to]) => pairs.some(pair => pair[0] === from && pair[1] === to);
      const edge = ([from, to], mark) => ({ name: variable.name, from, to, mark });
      const entry = pair => entryName(variable, variable.shape === "set" ? pair : [pair[0]]);
      return [
        ...earlier.filter(pair => !among(now, pair)).map(pair => edge(pair, "gone")),
        ...now.map(pair => edge(pair, emphasis(view, entry(pair), !among(earlier, pair)))),
      ];
    });
  }

  layOut(views, edges) {
    const longest = texts => Math.max(0, ...texts.map(text => text.length));
    const gap = Math.max(36, longest(this.relations) * LETTER + 26);
    this.cards = new Map();
    this.width = this.height = 0;
    const widths = this.rows.map(row => {
      const contents = row.flatMap(element => views.map(view => this.items(view, element)));
      const width = longest(row.concat(contents.flat().map(item => item.text))) * LETTER + 34;
      const height = (1 + Math.max(0, ...contents.map(items => items.length))) * ROW + 16;
      const routes = edges.filter(edge => row.includes(edge.from) && row.includes(edge.to));
      const y = this.height + (routes.some(edge => edge.from === edge.to) ? 44 + 16 * (this.relations.length - 1) : 4);
      row.forEach((element, at) => this.cards.set(element, { row, at, x: at * (width + gap), y, width, height }));
      const below = Math.max(0, ...routes.map(edge => this.sag(edge) * 0.75 + 14));
      const isLeft = edges.some(edge => row.includes(edge.from) !== row.includes(edge.to));
      this.height = y + height + Math.max(below, row === this.rows.at(-1) ? 4 : isLeft ? 96 : 20);
      return row.length * (width + gap) - gap;
    });
    this.width = Math.max(0, ...widths) + 40;
    this.rows.forEach((row, at) => row.forEach(element => (this.cards.get(element).x += (this.width - widths[at]) / 2)));
  }

  /** How far an edge within one row bends below it. One to the next card goes straight. */
  sag({ name, from, to }) {
    const distance = this.cards.get(to).at - this.cards.get(from).at;
    if (distance === 0 || (distance === 1 && this.relations.indexOf(name) < 2)) return 0;
    return 14 + 26 * Math.abs(distance) + 24 * this.relations.indexOf(name) + (distance < 0 ? 0 : 13);
  }

  /** The four points of an edge's curve. */
  route(edge) {
    const [from, to] = [this.cards.get(edge.from), this.cards.get(edge.to)];
    const lane = this.relations.indexOf(edge.name);
    const middle = card => card.x + card.width / 2;
    if (from === to) {
      const [x, rise] = [middle(from), 44 + 22 * lane];
      return [[x - 14, from.y], [x - 36, from.y - rise], [x + 36, from.y - rise], [x + 14, from.y]];
    }
    if (from.row !== to.row) {
      const isDown = from.y < to.y;
      const shift = (lane - (this.relations.length - 1) / 2) * 16;
      const end = (card, other, isLower) =>
        [middle(card) + shift + Math.sign(middle(other) - middle(card)) * 14, card.y + (isLower ? 0 : card.height)];
      const [start, finish] = [end(from, to, !isDown), end(to, from, isDown)];
      const pull = isDown ? 24 : -24;
      return [start, [start[0], start[1] + pull], [finish[0], finish[1] - pull * 1.5], finish];
    }
    const sag = this.sag(edge);
    if (sag === 0) {
      const [y, left] = [from.y + 24 + lane * 28, from.x + from.width];
      return [0, 1, 2, 3].map(part => [left + (to.x - left) * part / 3, y]);
    }
    const [y, side] = [from.y + from.height, Math.sign(to.x - from.x)];
    const [start, finish] = [middle(from) + side * (8 + 6 * lane), middle(to) - side * (24 + 8 * lane)];
    return [[start, y], [start, y + sag], [finish, y + sag], [finish, y]];
  }

  drawEdge(edge) {
    const points = this.route(edge);
    const [from, to, lane] = [this.cards.get(edge.from), this.cards.get(edge.to), this.relations.indexOf(edge.name)];
    const at = from.row === to.row ? 0.5 : 0.3 + 0.17 * (lane % 3);
    const weights = [(1 - at) ** 3, 3 * at * (1 - at) ** 2, 3 * at ** 2 * (1 - at), at ** 3];
    const [x, y] = [0, 1].map(axis => points.reduce((sum, point, index) => sum + weights[index] * point[axis], 0));
    const isStraight = points.every(point => point[1] === points[0][1]);
    const angle = Math.atan2(points[3][1] - points[2][1], points[3][0] - points[2][0]) * 180 / Math.PI;
    const group = shape("g", { class: `edge ${edge.mark}` },
      shape("path", { d: `M${points[0]} C${points.slice(1).join(" ")}` }),
      shape("polygon", { points: "2,0 -13,-7 -13,7", transform: `translate(${points[3]}) rotate(${angle})` }),
      shape("text", { x: x - (isStraight ? 4 : 0), y: y - (isStraight ? 13 : 0) }, edge.name));
    group.style.color = `var(--edge${lane % 5})`;
    return group;
  }

  drawCard(view, element) {
    const { x, y, width, height } = this.cards.get(element);
    const items = this.items(view, element);
    const isActing = view.action?.split(/[(), ]+/).includes(element);
    const mark = items.some(item => item.kind === "tag" && item.mark === "blamed") ? "blamed" : isActing ? "acting" : "";
    const drawItem = (item, at) => {
      const [size, top] = [item.text.length * LETTER + 16, 10 + ROW * (at + 1)];
      return shape("g", { class: `${item.kind} ${item.mark}` },
        shape("rect", { x: (width - size) / 2, y: top, width: size, height: ROW - 4, rx: item.kind === "badge" ? 11 : 3 }),
        shape("text", { x: width / 2, y: top + ROW / 2 - 2 }, item.text));
    };
    return shape("g", { class: "element", transform: `translate(${x} ${y})` },
      shape("rect", { class: `card ${mark}`, width, height, rx: 9 }),
      shape("text", { class: "title", x: width / 2, y: 19 }, element),
      ...items.map(drawItem));
  }

  draw(view) {
    const picture = shape("svg", { viewBox: `0 0 ${this.width} ${this.height}`, role: "img", "aria-label": "The elements and their relations" },
      ...this.edges(view).map(edge => this.drawEdge(edge)),
      ...this.rows.flat().map(element => this.drawCard(view, element)));
    picture.style.width = `${this.width / 15}rem`;
    const notes = this.withRole(view, "edge").flatMap(variable => links(variable, this.sizes.get(variable.keys[0])).note ?? []);
    const empty = [...this.withRole(view, "badge"), ...this.withRole(view, "edge")].filter(variable => !variable.entries.length);
    if (empty.length) notes.push(`Empty: ${empty.map(variable => variable.name).join(", ")}.`);
    return [...(this.rows.length ? [picture] : []), make("div", "legend", ...notes.map(note => make("span", "", note)))];
  }
}

/** The edges to draw for a map or a relation. Of an order, those that follow from others are left out. */
function links(variable, size) {
  const pairs = variable.entries.map(([keys, value]) => (value === null ? keys : [keys[0], value]));
  if (variable.shape !== "set" || variable.keys[0] !== variable.keys[1]) return { pairs };
  const members = new Set(pairs.map(pair => pair.join()));
  const has = (from, to) => members.has(`${from},${to}`);
  const isReflexive = pairs.length > 0 && pairs.flat().every(element => has(element, element));
  const proper = pairs.filter(([from, to]) => from !== to);
  const onwards = middle => proper.filter(([from]) => from === middle).map(([, to]) => to);
  const isOrder = proper.every(([from, middle]) => !has(middle, from) && onwards(middle).every(to => has(from, to)));
  const isImplied = ([from, to]) => isOrder && onwards(from).some(middle => middle !== to && has(middle, to));
  const drawn = (isReflexive ? proper : pairs).filter(pair => !isImplied(pair));
  const looped = pairs.filter(([from, to]) => from === to).map(([element]) => element);
  const who = looped.length === size ? "every element" : looped.join(" and ");
  const omitted = [
    ...(isReflexive ? [`from ${who} to itself`] : []),
    ...(proper.some(isImplied) ? ["along every path of its arrows"] : []),
  ];
  return { pairs: drawn, note: omitted.length ? `${variable.name} also holds ${omitted.join(", and ")}.` : null };
}

/** Orders a row so that edges go to the right. Where they conflict, earlier ones in the list win. */
function orderAlong(row, edges) {
  const next = new Map(row.map(element => [element, new Set()]));
  const reachable = (from, seen = new Set()) => {
    if (!seen.has(from)) next.get(from).forEach(to => reachable(to, seen.add(from)));
    return seen.add(from);
  };
  for (const { from, to } of edges) {
    if (next.has(from) && next.has(to) && !reachable(to).has(from)) next.get(from).add(to);
  }
  const order = [];
  const visit = element => {
    if (order.includes(element)) return;
    next.get(element).forEach(visit);
    order.unshift(element);
  };
  const byReach = row.toReversed().sort((one, other) => reachable(one).size - reachable(other).size);
  byReach.filter(element => row.every(other => !next.get(other).has(element))).forEach(visit);
  return order;
}
