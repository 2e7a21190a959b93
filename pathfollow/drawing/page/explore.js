// What the page shows: the chosen state, on the diagram and in the view.
const scene = JSON.parse(document.getElementById("scene").textContent);
const byId = id => document.getElementById(id);
// `along` counts rows of a branch's curve. A chosen `point` shows its mode or its orbit. `phase` runs from 0 to 1.
const chosen = { branch: 0, along: 0, point: null, picked: null, phase: 0 };
const view = scene.sketch ? new StructureView(scene.sketch) : null;
let place = null;
if (scene.scenery) scene.scenery.flat = scene.scenery.fields.map(level => level.map(part => part.flat()));
if (view) {
  for (const branch of scene.branches) branch.shapes = branch.shapes.map(flattened);
  for (const each of scene.points) each.mode &&= flattened(each.mode);
  for (const pose of scene.poses) pose.shape = flattened(pose.shape);
}

const columns = () => [byId("x").selectedIndex, byId("y").selectedIndex];
const magnified = () => 10 ** byId("magnify").value;

// Between the two of a branch's kept shapes, or contours, that lie beside the chosen state.
function interpolated(kept) {
  const branch = scene.branches[chosen.branch], step = chosen.along / scene.pieces;
  if (!kept?.length) return null;
  const next = Math.max(branch.shaped.findIndex(position => position >= step), 1), [from, to] = branch.shaped.slice(next - 1);
  if (to === undefined) return kept[0];
  return kept[next - 1].map((value, n) => (value === null ? null : value + (step - from) / (to - from) * (kept[next][n] - value)));
}

function drawPaths(surface, [x, y]) {
  const rows = scene.branches.flatMap(branch => [branch.rows, branch.lows || []].flatMap(all => all.slice(0, branch.framed)));
  const across = padded(extent(rows.map(row => row[x])));
  if (view && across[1] < -0.3 * across[0]) across.reverse();
  const map = surface.chart(scene.names[x], across, scene.names[y], padded(extent(rows.map(row => row[y]))));
  for (const branch of scene.branches) for (const [first, last, unstable] of branch.stretches) {
    const parts = [branch.rows, branch.lows || []].map(all => all.slice(first * scene.pieces, last * scene.pieces + 1).map(row => map(row[x], row[y])));
    surface.lines(parts, branch.color, unstable || scene.history ? 1.3 : 2.4, unstable ? [5, 5] : []);
  }
  return row => map(row[x], row[y]);
}

function drawDiagram() {
  const surface = new Surface(byId("diagram")), labelled = [];
  place = drawPaths(surface, columns());
  if (byId("linear").checked) scene.overlays.forEach((rows, n) => surface.lines([rows.map(place)], [GREEN, "#E69F00"][n], 2, [1, 4]));
  for (const point of scene.points) {
    const [x, y] = place(point.row), leftward = x > surface.width - 60;
    surface.dot([x, y], 4.5, point === chosen.point ? VERMILION : "white", point.type === "bifurcation");
    if (labelled.some(([a, b]) => Math.abs(a - x) < 34 && Math.abs(b - y) < 14)) continue;
    labelled.push([x, y]);
    surface.text(point.id, x + (leftward ? -7 : 7), y - 6, leftward ? "right" : "left");
  }
  if (!chosen.point) surface.dot(place(scene.branches[chosen.branch].rows[chosen.along]), 5.5, VERMILION);
}

// The structure's true `shape`, any `mode` on top of it, and the `stress` in each piece where that is known.
function structureState() {
  const branch = scene.branches[chosen.branch], pose = branch ? null : scene.poses[byId("choice").selectedIndex].shape;
  if (!branch) return scene.modes ? { mode: pose } : { shape: pose, stress: scene.stress };
  return { shape: interpolated(branch.shapes), mode: chosen.point?.mode, stress: interpolated(branch.contours) };
}

// The legend's name and largest value, and the share of the colour scale for a piece at a vertex.
function contour({ shape, mode, stress }) {
  const kind = byId("contour").value, moves = mode || shape, values = kind === "stress" ? stress : kind === "yielding" ? scene.yielding : null;
  if (values) {
    const largest = kind === "yielding" ? 1 : extent(values)[1] || 1, name = kind === "stress" ? "stress" : "share that has yielded at collapse";
    return { name, largest, paint: piece => (values[piece] === null ? UNKNOWN : values[piece] / largest) };
  }
  if (kind !== "movement" || !moves) return { paint: () => PLAIN };
  const sizes = new Float32Array(moves.length / 3).map((_, n) => Math.hypot(moves[3 * n], moves[3 * n + 1], moves[3 * n + 2]));
  const largest = extent(sizes.subarray(0, sizes.length - 2 * scene.sketch.fins.length))[1];
  if (!largest) return { paint: () => PLAIN };
  return { name: mode ? "movement in the mode" : "movement", largest: mode ? 1 : largest, paint: (_, vertex) => sizes[vertex] / largest };
}

function drawStructure(surface) {
  const factor = magnified(), branch = scene.branches[chosen.branch], swing = Math.cos(2 * Math.PI * chosen.phase);
  const pose = () => scene.poses[byId("choice").selectedIndex].shape, every = Math.ceil((branch?.shapes.length || 1) / 8);
  const shapes = () => (branch ? branch.shapes.filter((_, n, all) => n % every === 0 || n === all.length - 1) : [pose()]);
  const fit = [chosen.branch, factor, byId("choice").selectedIndex];
  view.aim(surface, () => shapes().map(shape => view.moved(shape, factor)), String(fit));
  view.draw(surface, String([...fit, chosen.along, chosen.point?.id, chosen.phase, byId("contour").value]), () => {
    const state = view.state = structureState(), deformed = state.shape ? view.moved(state.shape, factor) : view.rest;
    view.legend = contour(state);
    const places = state.mode ? view.moved(state.mode, swing * (branch ? 1 : factor), deformed) : deformed;
    return { places, ghost: state.mode ? deformed : view.rest, paint: view.legend.paint };
  });
  if (view.legend.name) drawLegend(surface, view.legend.name, view.legend.largest);
  if (factor > 1.01) surface.text(`movements × ${Number(factor.toPrecision(2))}`, surface.width - 10, surface.height - 8, "right");
  const { node, piece } = chosen.picked || {}, at = n => view.onScreen(view.built.places, n);
  if (node !== undefined) surface.dot(at(node), 5, "white");
  if (piece !== undefined) surface.lines([[...view.cornersOf(piece), view.cornersOf(piece)[0]].map(at)], INK, 3);
}

// A point's own orbit, or on a branch of cycles the nearest one that was kept.
function chosenOrbit() {
  const branch = scene.branches[chosen.branch], gap = orbit => Math.abs(orbit.parameter - branch.rows[chosen.along][0]);
  return chosen.point?.orbit || branch?.orbits.reduce((best, each) => (best && gap(best) <= gap(each) ? best : each), null);
}

function drawView() {
  const surface = new Surface(byId("view"));
  if (view) return drawStructure(surface);
  const branch = scene.branches[chosen.branch], row = branch.rows[chosen.along], state = interpolated(branch.shapes), orbit = chosenOrbit();
  if (orbit) surface.text(`${scene.names[0]} = ${short(orbit.parameter)}, period ${short(orbit.time.at(-1))}`, surface.width - 12, 15, "right");
  const at = orbit ? drawOrbit(surface, orbit, scene.watch, chosen.phase, scene.discrete)
    : scene.scenery && state ? drawField(surface, scene.scenery, row[0], state) : drawPaths(surface, scene.beside)(row);
  surface.dot(at, 7, VERMILION);
}

function describe() {
  if (!scene.branches.length) return scene.poses[byId("choice").selectedIndex].name;
  const branch = scene.branches[chosen.branch], row = chosen.point ? chosen.point.row : branch.rows[chosen.along];
  const values = scene.names.map((name, n) => `${name} = ${short(row[n] ?? NaN)}`).join(", ");
  if (chosen.point || scene.history) return [chosen.point?.text, values].filter(Boolean).join("\n");
  const unstable = (branch.stretches.find(([, last]) => last * scene.pieces >= chosen.along) || [0, 0, 0])[2];
  return `Branch ${branch.id}, ${unstable ? `unstable in ${unstable} mode${unstable > 1 ? "s" : ""}` : "stable"}: ${values}`;
}

// A vertex's true movement, by the model's own axes.
const movement = (moves, n) => (view.plane ? [0, 2] : [0, 1, 2]).map(k => moves[3 * n + k]);

function describePicked() {
  if (!chosen.picked) return "";
  const { node, piece } = chosen.picked, { shape, mode, stress } = view.state;
  if (node !== undefined) {
    const moves = movement(shape || mode || view.rest.map(() => 0), node).map((value, k) => `u${"xyz"[k]} = ${short(value)}`);
    return `Node ${scene.sketch.names[node]}${shape || !mode ? "" : ", in the mode as drawn"}: ${moves.join(", ")}`;
  }
  const names = view.namesOf(piece), forces = scene.forces?.find(([a, b]) => names.length === 2 && names.includes(a) && names.includes(b));
  const facts = [forces?.[2], Number.isFinite(stress?.[piece]) && `stress here = ${short(stress[piece])}`];
  facts.push(scene.yielding && `${Math.round(100 * scene.yielding[piece])} % has yielded here at collapse`);
  if (shape) facts.push(`movement = ${short(Math.max(...view.cornersOf(piece).map(n => Math.hypot(...movement(shape, n)))))}`);
  return `${piece < view.segments.length ? `Member ${names.join("-")}` : `Face ${names.join(" ")}`}: ${facts.filter(Boolean).join(", ")}`;
}

function redraw() {
  if (scene.branches.length) drawDiagram();
  drawView();
  byId("state").textContent = describe();
  byId("picked").textContent = describePicked();
  byId("animate").hidden = !(view ? view.state.mode : chosenOrbit());
}
