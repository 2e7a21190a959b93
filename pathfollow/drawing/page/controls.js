// What the reader does: pointing, the keyboard, the buttons, and saving.
const timers = {};

function choosePoint(marker) { Object.assign(chosen, { point: marker, branch: marker.branch, along: marker.along }); }

function pointAtDiagram(event, clicked) {
  const distance = row => Math.hypot(place(row)[0] - event.offsetX, place(row)[1] - event.offsetY);
  const marker = scene.points.find(each => distance(each.row) < 12);
  if (marker && clicked) {
    choosePoint(marker);
  } else if (!(marker && marker === chosen.point) && (clicked || event.buttons || !chosen.point)) {
    let best = Infinity;
    scene.branches.forEach((branch, b) => branch.rows.forEach((row, along) => {
      // A drag keeps to its branch where another passes close by.
      const gap = distance(row) + (b === chosen.branch ? 0 : event.buttons && !clicked ? 25 : 1);
      if (gap < best) { best = gap; Object.assign(chosen, { branch: b, along, point: null }); }
    }));
  }
  redraw();
}

// True at the branch's end.
function stepAlong(steps) {
  const last = scene.branches[chosen.branch].rows.length - 1;
  Object.assign(chosen, { point: null, along: Math.max(0, Math.min(last, chosen.along + steps * Math.ceil(last / 150))) });
  return chosen.along === last;
}

// A button that starts and stops a repeated `step`, which is true when it has finished.
function toggle(id, step) {
  const button = byId(id);
  button.dataset.word ??= button.textContent;
  button.textContent = timers[id] ? button.dataset.word : "Stop";
  timers[id] = timers[id] ? clearInterval(timers[id]) : setInterval(() => { if (step()) toggle(id); redraw(); }, 40);
  if (!timers.animate) chosen.phase = 0;
  redraw();
}

function turnBy(across, up) {
  view.azimuth -= across;
  view.elevation = Math.max(-1.57, Math.min(1.57, view.elevation + up));
}

function zoomBy(factor) {
  const zoom = Math.max(0.2, Math.min(500, view.zoom * factor));
  Object.assign(view, { pan: view.pan.map(value => value * zoom / view.zoom), zoom });
}

function listenToView(canvas) {
  const pointers = new Map();
  let travelled = 0;
  canvas.addEventListener("pointerdown", event => { pointers.set(event.pointerId, event); travelled = 0; canvas.setPointerCapture(event.pointerId); });
  canvas.addEventListener("pointermove", event => {
    const last = pointers.get(event.pointerId), other = [...pointers.values()].find(each => each !== last);
    if (!last) return;
    const [across, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
    const apart = from => Math.hypot(from.clientX - other.clientX, from.clientY - other.clientY) || 1;
    if (other) zoomBy(apart(event) / apart(last));
    if (other || event.shiftKey) view.pan = [view.pan[0] + across / pointers.size, view.pan[1] + down / pointers.size];
    else turnBy(across / 120, down / 120);
    travelled += Math.hypot(across, down);
    pointers.set(event.pointerId, event);
    drawView();
  });
  for (const kind of ["pointerup", "pointercancel"]) canvas.addEventListener(kind, event => {
    pointers.delete(event.pointerId);
    if (travelled < 4) chosen.picked = view.pick(event.offsetX, event.offsetY);
    redraw();
  });
  canvas.addEventListener("wheel", event => { event.preventDefault(); zoomBy(Math.exp(-Math.sign(event.deltaY) / 6)); drawView(); }, { passive: false });
  const next = (key, count) => () => { chosen.picked = { [key]: ((chosen.picked?.[key] ?? -1) + 1) % count }; };
  const nextNode = next("node", scene.sketch.names.length);
  const nextMember = () => {
    const { first, count } = view.members.get(scene.sketch.sections?.member[chosen.picked?.piece]) || {};
    if (count) chosen.picked.piece = first + count - 1;
    next("piece", view.segments.length + view.faces.length)();
  };
  listenToKeys(canvas, {
    ArrowLeft: () => turnBy(-0.1, 0), ArrowRight: () => turnBy(0.1, 0), ArrowUp: () => turnBy(0, -0.1), ArrowDown: () => turnBy(0, 0.1),
    "+": () => zoomBy(1.2), "=": () => zoomBy(1.2), "-": () => zoomBy(1 / 1.2), n: nextNode, N: nextNode, m: nextMember, M: nextMember,
  });
}

function listenToKeys(canvas, actions) {
  canvas.addEventListener("keydown", event => {
    if (!actions[event.key] || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    actions[event.key]();
    redraw();
  });
}

function listenToDiagram(canvas) {
  canvas.addEventListener("pointermove", event => timers.play || pointAtDiagram(event, false));
  canvas.addEventListener("pointerdown", event => pointAtDiagram(event, true));
  const count = scene.branches.length, other = step => () => Object.assign(chosen, { branch: (chosen.branch + step + count) % count, along: 0, point: null });
  listenToKeys(canvas, {
    ArrowLeft: () => stepAlong(-1), ArrowRight: () => stepAlong(1), ArrowUp: other(-1), ArrowDown: other(1),
    Enter: () => scene.points.length && choosePoint(scene.points[(scene.points.indexOf(chosen.point) + 1) % scene.points.length]),
  });
}

function download(name, address) { Object.assign(document.createElement("a"), { download: name, href: address }).click(); }

function savePicture() {
  const panes = [byId("diagram"), byId("view")].filter(each => !each.hidden), whole = document.createElement("canvas");
  [whole.width, whole.height] = [panes.length * panes[0].width, panes[0].height];
  panes.forEach((pane, n) => whole.getContext("2d").drawImage(pane, n * panes[0].width, 0));
  download("view.png", whole.toDataURL());
}

function saveData() {
  // A spreadsheet would run a name that begins like a formula.
  const cell = value => (typeof value === "string" ? `"${value.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"` : value ?? "");
  const moves = view && (view.state.shape || view.state.mode);
  const rows = scene.branches.length
    ? [["branch", ...scene.names], ...scene.branches.flatMap(branch => branch.rows.filter((_, n) => n % scene.pieces === 0).map(row => [branch.id, ...row]))]
    : [["node", ...["ux", "uy", "uz"].slice(0, 3 - view.plane)], ...scene.sketch.names.map((name, n) => [name, ...movement(moves, n).map(value => +value.toPrecision(6))])];
  download("view.csv", URL.createObjectURL(new Blob([rows.map(row => row.map(cell).join(",")).join("\r\n")], { type: "text/csv" })));
}

function start() {
  for (const element of document.querySelectorAll(".path")) element.hidden = !scene.branches.length;
  for (const element of document.querySelectorAll(".structure")) element.hidden = !view;
  byId("linear-label").hidden = !scene.overlays.length;
  byId("choice-label").hidden = scene.poses.length < 2;
  byId("magnify").value = Math.log10(scene.magnify);
  for (const pose of scene.poses) byId("choice").add(new Option(pose.name));
  const known = { movement: true, stress: scene.stress || scene.branches[0]?.contours, yielding: scene.yielding, nothing: true };
  for (const kind of Object.keys(known)) if (known[kind]) byId("contour").add(new Option(kind));
  ["x", "y"].forEach((id, n) => {
    for (const name of scene.names) byId(id).add(new Option(name));
    byId(id).selectedIndex = scene.axes[n];
  });
  for (const id of ["x", "y", "linear", "choice", "magnify", "contour"]) byId(id).addEventListener("input", redraw);
  const clicks = {
    play: () => { if (!timers.play && stepAlong(0)) chosen.along = 0; toggle("play", () => stepAlong(1)); },
    animate: () => toggle("animate", () => { chosen.phase = (chosen.phase + 0.02) % 1; return byId("animate").hidden; }),
    reset: () => { view.reset(); redraw(); },
    picture: savePicture,
    data: saveData,
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).addEventListener("click", action);
  if (scene.branches.length) listenToDiagram(byId("diagram"));
  if (view) listenToView(byId("view"));
  window.addEventListener("resize", redraw);
  const first = scene.points.find(each => each.branch === 0);
  chosen.along = first ? first.along : (scene.branches[0]?.rows.length || 1) - 1;
  redraw();
}
start();
