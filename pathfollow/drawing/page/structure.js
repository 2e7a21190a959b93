// The view of a structure: its geometry in a shape, the camera, the symbols over it, and picking.
// Places are flat arrays of x, y, z about the structure's centre, with z upright. A plane structure stands in x and z.
const MOST_PRISMS = 12000, MOST_FOR_GHOST = 3000, SQUARE = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unit = vector => { const length = Math.hypot(...vector) || 1; return vector.map(value => value / length); };
const between = (places, a, b) => [0, 1, 2].map(k => places[3 * b + k] - places[3 * a + k]);
const upright = row => (row.length === 2 ? [row[0], 0, row[1]] : row);

function flattened(rows) {
  const flat = new Float32Array(3 * rows.length);
  rows.forEach((row, n) => flat.set(upright(row), 3 * n));
  return flat;
}

class StructureView {
  constructor(sketch) {
    const plane = sketch.vertices[0].length === 2, rows = sketch.vertices.map(upright);
    const centre = [0, 1, 2].map(k => extent(rows.map(row => row[k])).reduce((low, high) => (low + high) / 2));
    Object.assign(this, { sketch, plane, solid: Solid.create(), triangles: new Vertices(), lines: new Vertices() });
    this.rest = flattened(rows.map(row => row.map((value, k) => value - centre[k])));
    this.segments = sketch.kinds.flatMap(kind => sketch.lines[kind].map(ends => ({ kind, ends })));
    this.faces = sketch.faces.flat();
    this.members = new Map();
    (sketch.sections ? sketch.sections.member : []).forEach((member, n) => {
      if (!this.members.has(member)) this.members.set(member, { first: n, count: 0 });
      this.members.get(member).count++;
    });
    this.reset();
  }

  reset() {
    Object.assign(this, { azimuth: this.plane ? 0 : 0.38, elevation: this.plane ? 0 : 0.49, zoom: 1, pan: [0, 0], fitted: null });
  }

  moved(shape, factor, base = this.rest) { return base.map((value, n) => value + factor * shape[n]); }

  // `frames` gives the places that must fit. They are fitted once for each `key`, so that turning keeps the scale.
  aim(surface, frames, key) {
    const [ca, sa, ce, se] = [Math.cos(this.azimuth), Math.sin(this.azimuth), Math.cos(this.elevation), Math.sin(this.elevation)];
    const rows = [[ca, sa, 0], [-sa * se, ca * se, ce], [sa * ce, -ca * ce, se]];
    if (this.fitted?.key !== key) {
      const low = [Infinity, Infinity, Infinity], high = low.map(value => -value);
      for (const places of [this.rest, ...frames()]) for (let n = 0; n < places.length; n += 3) rows.forEach((row, k) => {
        const value = row[0] * places[n] + row[1] * places[n + 1] + row[2] * places[n + 2];
        [low[k], high[k]] = [Math.min(low[k], value), Math.max(high[k], value)];
      });
      this.fitted = { key, low, high };
    }
    const { low, high } = this.fitted;
    const scale = this.zoom * Math.min((surface.width - 90) / (high[0] - low[0]), (surface.height - 120) / (high[1] - low[1]), 1e30);
    const shift = [this.pan[0] - scale * (low[0] + high[0]) / 2, this.pan[1] + scale * (low[1] + high[1]) / 2 - 8];
    this.camera = { rows, scale, shift, depth: 3 * Math.hypot(...low, ...high), middle: [surface.width / 2, surface.height / 2] };
  }

  onScreen(places, n) {
    const { rows, scale, shift, middle } = this.camera, [x, y, z] = [places[3 * n], places[3 * n + 1], places[3 * n + 2]];
    return [middle[0] + shift[0] + scale * dot(rows[0], [x, y, z]), middle[1] + shift[1] - scale * dot(rows[1], [x, y, z])];
  }

  // A beam line's local z at one end. The fins, where there are any, carry the twist.
  across(places, n, side) {
    const { sections, fins } = this.sketch, member = sections.member[n], along = fins.length / this.members.size;
    if (this.plane) return [0, -1, 0];
    if (along < 2) return sections.across[n];
    const { first, count } = this.members.get(member), position = (n - first + side) / count * along - 0.5;
    const low = Math.min(Math.max(Math.floor(position), 0), along - 2);
    const [a, b] = [low, low + 1].map(k => unit(between(places, ...fins[member * along + k])));
    return a.map((value, k) => value + (position - low) * (b[k] - value));
  }

  addPrism(places, ends, polygon, sides, shares) {
    const axis = unit(between(places, ...ends)), count = polygon.length, corners = new Float32Array(6 * count), out = this.triangles;
    ends.forEach((end, side) => {
      const y = unit(cross(sides[side], axis)), z = cross(axis, y);
      polygon.forEach(([a, b], n) => {
        for (let k = 0; k < 3; k++) corners[3 * (side * count + n) + k] = places[3 * end + k] + a * y[k] + b * z[k];
      });
    });
    for (let n = 0; n < count; n++) {
      const next = (n + 1) % count;
      const caps = n && next ? [0, n, next, count, count + n, count + next] : [];
      for (const corner of [n, next, count + n, next, count + next, count + n, ...caps]) out.add(corners, corner, shares[+(corner >= count)]);
    }
  }

  // `paint` gives the share of the colour scale for a piece, at one of its vertices.
  build(places, ghost, paint) {
    const { triangles, lines, segments } = this, sections = this.sketch.sections, pixel = 1 / this.camera.scale;
    triangles.count = lines.count = 0;
    const thick = this.solid && segments.length <= MOST_PRISMS, thin = Math.min(1, Math.max(0.4, 25 / Math.sqrt(segments.length)));
    segments.forEach(({ kind, ends }, n) => {
      const shares = ends.map(end => paint(n, end));
      if (!thick) return ends.forEach((end, side) => lines.add(places, end, shares[side]));
      const plates = (kind === "beams" && sections?.plates[sections.section[n]]) || [];
      if (plates.some(polygon => polygon.some(([y, z]) => Math.hypot(y, z) > 1.5 * pixel))) {
        const sides = [0, 1].map(side => this.across(places, n, side));
        for (const polygon of plates) this.addPrism(places, ends, polygon, sides, shares);
        return;
      }
      const half = pixel * thin * ({ beams: 1.6, links: 2.4, rigid: 3, springs: 0.6, cables: 0.6 }[kind] || 1.1);
      this.addPrism(places, ends, SQUARE.map(corner => corner.map(value => half * value)), [[0.11, -0.99, 0.07], [0.11, -0.99, 0.07]], shares);
    });
    this.faces.forEach((face, n) => {
      for (const k of face.length === 4 ? [0, 1, 2, 0, 2, 3] : [0, 1, 2]) triangles.add(places, face[k], paint(segments.length + n, face[k]));
    });
    if (this.faces.length < MOST_PRISMS) for (const ends of this.sketch.edges) for (const end of ends) lines.add(places, end, EDGE);
    if (segments.length < MOST_FOR_GHOST) for (const { ends } of segments) for (const end of ends) lines.add(ghost, end, GHOST);
    return { triangles, lines };
  }

  // With no WebGL: lines alone, in a few colours.
  drawPlain(surface, { lines }) {
    const groups = new Map(), data = lines.data, width = Math.min(2.2, Math.max(0.4, 70 / Math.sqrt(lines.count)));
    for (let n = 0; n < lines.count; n += 2) {
      const share = data[4 * n + 3] < 0 ? data[4 * n + 3] : Math.round(12 * data[4 * n + 3]) / 12;
      if (!groups.has(share)) groups.set(share, []);
      groups.get(share).push([n, n + 1].map(k => this.onScreen(data.subarray(4 * k, 4 * k + 3), 0)));
    }
    for (const share of [...groups.keys()].sort((a, b) => a - b)) surface.lines(groups.get(share), colourOf(share), share < PLAIN ? width / 2 : width);
  }

  // `state` makes { places, ghost, paint }, and is asked again only when the `key` or the scale changes.
  draw(surface, key, state) {
    key += `|${this.camera.scale}|${!this.solid}`;
    if (this.built?.key !== key) {
      const { places, ghost, paint } = state();
      this.built = { key, places, geometry: this.build(places, ghost, paint) };
    }
    if (!this.solid) this.drawPlain(surface, this.built.geometry);
    else if (!this.solid.draw(surface, this.built.geometry, this.camera)) {
      this.solid = null;
      return this.draw(surface, key, state);
    }
    this.drawSymbols(surface, this.built.places);
  }

  drawSymbols(surface, places) {
    const { supported, clamped, loads } = this.sketch, fixed = new Set(clamped), size = Math.max(2.5, Math.min(10, 30 / Math.sqrt(supported.length)));
    surface.lines(supported.map(n => {
      const [x, y] = this.onScreen(places, n), top = fixed.has(n) ? 0.7 * size : 0;
      return [[x - top, y], [x - 0.7 * size, y + size], [x + 0.7 * size, y + size], [x + top, y], [x - top, y]];
    }), "#555", 1.2);
    const length = Math.max(12, Math.min(36, 110 / Math.sqrt(loads.length)));
    surface.lines(loads.flatMap(([n, ...vector]) => {
      const way = unit(upright(vector)), [x, y] = this.onScreen(places, n), [dx, dy] = [dot(this.camera.rows[0], way), -dot(this.camera.rows[1], way)];
      const back = (along, aside) => [x - length * (along * dx + aside * dy), y - length * (along * dy - aside * dx)];
      return [[back(1, 0), [x, y]], [back(0.28, 0.13), [x, y], back(0.28, -0.13)]];
    }), VERMILION, loads.length > 20 ? 0.9 : 1.6);
  }

  // The named node under the pointer, or else the nearest piece: { node } or { piece }; null if nothing is near.
  pick(x, y) {
    const places = this.built.places, gap = ([a, b]) => Math.hypot(a - x, b - y);
    let best = { gap: this.sketch.names.length > 500 ? 4 : 10 };
    this.sketch.names.forEach((_, node) => {
      const away = gap(this.onScreen(places, node));
      if (away < best.gap) best = { gap: away, node };
    });
    if (best.node !== undefined) return best;
    best.gap = 25;
    [...this.segments.map(each => each.ends), ...this.faces].forEach((corners, piece) => {
      const at = corners.map(n => this.onScreen(places, n)), [[ax, ay], [bx, by]] = at;
      const t = Math.min(1, Math.max(0, ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1)));
      const away = gap(at.length > 2 ? [0, 1].map(k => at.reduce((sum, each) => sum + each[k], 0) / at.length) : [ax + t * (bx - ax), ay + t * (by - ay)]);
      if (away < best.gap) best = { gap: away, piece };
    });
    return best.piece === undefined ? null : best;
  }

  cornersOf(piece) { return piece < this.segments.length ? this.segments[piece].ends : this.faces[piece - this.segments.length]; }

  // The nodes that name a piece. A beam line takes those at the ends of its member.
  namesOf(piece) {
    const member = this.segments[piece]?.kind === "beams" && this.members.get(this.sketch.sections?.member[piece]);
    const corners = member ? [this.segments[member.first].ends[0], this.segments[member.first + member.count - 1].ends[1]] : this.cornersOf(piece);
    return corners.map(n => this.sketch.names[n]).filter(name => name !== undefined);
  }
}

function drawLegend(surface, name, largest) {
  const width = Math.min(170, surface.width / 2), top = surface.height - 30;
  for (let x = 0; x < width; x++) {
    surface.pen.fillStyle = colourOf(x / width);
    surface.pen.fillRect(12 + x, top, 1.5, 9);
  }
  surface.text(name, 12, top - 5);
  surface.text("0", 12, top + 22);
  surface.text(String(Number(largest.toPrecision(3))), 12 + width, top + 22, "right");
}
