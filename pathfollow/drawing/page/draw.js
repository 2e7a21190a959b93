// Drawing on a canvas: charts, orbits and fields. Text is only ever drawn, never parsed.
"use strict";
const BLUE = "#0072B2", VERMILION = "#D55E00", GREEN = "#009E73", INK = "#1A1A1A", PALE = "#C8C8C8";
const short = value => String(Number(value.toPrecision(5)));

function extent(values) {
  let low = Infinity, high = -Infinity;
  for (const value of values) if (value !== null) { low = Math.min(low, value); high = Math.max(high, value); }
  return [low, high];
}

function padded([low, high]) {
  const margin = 0.06 * (high - low || Math.abs(high) || 1);
  return [low - margin, high + margin];
}

class Surface {
  constructor(canvas) {
    const ratio = window.devicePixelRatio || 1;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [this.width * ratio, this.height * ratio];
    this.pen = canvas.getContext("2d");
    this.pen.scale(ratio, ratio);
    this.pen.fillStyle = "white";
    this.pen.fillRect(0, 0, this.width, this.height);
    Object.assign(this.pen, { font: "12px system-ui, sans-serif", lineCap: "round", lineJoin: "round" });
  }

  lines(polylines, color, width, dashes = []) {
    const pen = this.pen;
    Object.assign(pen, { strokeStyle: color, lineWidth: width });
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const line of polylines) line.forEach(([x, y], n) => (n ? pen.lineTo(x, y) : pen.moveTo(x, y)));
    pen.stroke();
    pen.setLineDash([]);
  }

  dot([x, y], radius, fill, square = false) {
    const pen = this.pen;
    Object.assign(pen, { strokeStyle: INK, fillStyle: fill, lineWidth: 1.3 });
    pen.beginPath();
    if (square) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius); else pen.arc(x, y, radius, 0, 7);
    pen.fill();
    pen.stroke();
  }

  text(words, x, y, align = "left") {
    Object.assign(this.pen, { fillStyle: INK, textAlign: align });
    this.pen.fillText(words, x, y);
  }

  // Draws the axes, clips to them, and returns the map from values to the canvas.
  chart(xName, [x0, x1], yName, [y0, y1]) {
    const left = 58, right = this.width - 12, top = 24, bottom = this.height - 38;
    const place = (x, y) => [left + (x - x0) / (x1 - x0) * (right - left), bottom - (y - y0) / (y1 - y0) * (bottom - top)];
    for (const x of ticks(x0, x1, this.width / 90)) {
      this.lines([[place(x, y0), place(x, y1)]], "#ECECEC", 1);
      this.text(short(x), place(x, y0)[0], bottom + 15, "center");
    }
    for (const y of ticks(y0, y1, this.height / 60)) {
      this.lines([[place(x0, y), place(x1, y)]], "#ECECEC", 1);
      this.text(short(y), left - 5, place(x0, y)[1] + 4, "right");
    }
    this.text(xName, (left + right) / 2, this.height - 7, "center");
    this.text(yName, 8, 15);
    this.pen.beginPath();
    this.pen.rect(left, top, right - left, bottom - top);
    this.pen.clip();
    return place;
  }
}

function ticks(first, last, count) {
  const low = Math.min(first, last), high = Math.max(first, last), rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough)), step = power * [1, 2, 5, 10].find(factor => factor * power >= rough);
  const start = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - start + 1 || 0 }, (_, n) => (start + n) * step);
}

// One period of a cycle, with a dot that has gone the share `phase` of the way round.
function drawOrbit(surface, orbit, watch, phase, discrete) {
  const names = watch.length > 1 ? watch.slice(0, 2) : ["time", watch[0]];
  const [xs, ys] = watch.length > 1 ? names.map(name => orbit.values[name]) : [orbit.time, orbit.values[watch[0]]];
  const place = surface.chart(names[0], padded(extent(xs)), names[1], padded(extent(ys))), at = xs.map((x, n) => place(x, ys[n]));
  surface.lines([at], VERMILION, 1.6, discrete ? [2, 5] : []);
  if (discrete) for (const each of at) surface.dot(each, 3, "white");
  return at[Math.max(orbit.time.findIndex(time => time >= phase * orbit.time.at(-1)), 0)];
}

// An energy or a field of rates over one or two variables, at a value of the parameter.
function drawField(surface, scenery, parameter, state) {
  const names = Object.keys(scenery.axes), [xs, ys] = Object.values(scenery.axes), levels = scenery.parameter;
  const along = Math.min(Math.max((parameter - levels[0]) / (levels.at(-1) - levels[0] || 1), 0), 0.99999) * (levels.length - 1);
  const [low, share] = [Math.floor(along), along % 1];
  const field = scenery.fields[low].map((part, k) => part.flat().map((value, n) => {
    const next = scenery.flat[low + 1][k][n];
    return value === null || next === null ? null : value + share * (next - value);
  }));
  if (!ys) {
    const sorted = field[0].filter(value => value !== null).sort((a, b) => a - b);
    const nearest = field[0][xs.findIndex(x => x >= state[0])] ?? sorted[0];
    const range = scenery.is_energy ? [sorted[0], Math.max(sorted[Math.floor(0.9 * sorted.length)], nearest)] : extent([0, ...sorted]);
    const place = surface.chart(names[0], extent(xs), scenery.is_energy ? "energy" : `rate of ${names[0]}`, padded(range));
    surface.lines([xs.flatMap((x, n) => (field[0][n] === null ? [] : [place(x, field[0][n])]))], INK, 1.6);
    return place(state[0], scenery.is_energy ? nearest : 0);
  }
  const place = surface.chart(names[0], extent(xs), names[1], extent(ys)), origin = place(xs[0], ys[0]), cell = place(xs[1], ys[1]).map((v, k) => v - origin[k]);
  const ranked = [...field[0]].sort((a, b) => a - b), bands = Array.from({ length: 14 }, (_, n) => ranked[Math.floor(ranked.length * (n / 14) ** 1.5)]);
  field[0].forEach((value, n) => {
    if (value === null) return;
    const [x, y] = place(xs[Math.floor(n / ys.length)], ys[n % ys.length]);
    if (scenery.is_energy) {
      surface.pen.fillStyle = `hsl(203 55% ${45 + 3.8 * bands.filter(band => band <= value).length}%)`;
      surface.pen.fillRect(x - cell[0] / 2, y - cell[1] / 2 + 0.5, cell[0] + 0.5, cell[1] - 0.5);
      return;
    }
    const angle = Math.atan2(field[1][n] * cell[1] / (ys[1] - ys[0]), value * cell[0] / (xs[1] - xs[0]));
    const end = (turn, length) => [x + length * Math.cos(angle + turn), y + length * Math.sin(angle + turn)];
    surface.lines([[end(Math.PI, 6), end(0, 6)], [end(0.8, 3), end(0, 6), end(-0.8, 3)]], "#8A8A8A", 1);
  });
  return place(state[0], state[1]);
}
