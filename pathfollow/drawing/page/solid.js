// Shaded triangles and lines in WebGL, drawn off screen. Each vertex is x, y, z and a share of the colour scale.
// A share below zero stands for a plain colour.
const SCALE = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];  // as viridis, for grey print too
const UNKNOWN = -1, PLAIN = -2, GHOST = -3, EDGE = -4;

function colourOf(share) {
  if (share < 0) return { [UNKNOWN]: "#999", [PLAIN]: BLUE, [GHOST]: PALE, [EDGE]: "#777" }[share];
  const along = Math.min(share, 0.9999) * 4, low = Math.floor(along);
  return `rgb(${SCALE[low].map((value, k) => value + (along - low) * (SCALE[low + 1][k] - value))})`;
}

const VERTEX_SHADER = `#version 300 es
uniform mat3 turn; uniform vec3 size; uniform vec2 shift;
in vec4 vertex; out vec3 seen; out float share;
void main() {
  seen = turn * vertex.xyz;
  share = vertex.w;
  gl_Position = vec4(seen.xy * size.xy + shift, -seen.z * size.z, 1.0);
}`;
const FRAGMENT_SHADER = `#version 300 es
precision highp float;
uniform bool lit; in vec3 seen; in float share; out vec4 colour;
const vec3 scale[5] = vec3[5](${SCALE.map(each => `vec3(${each})`)});
void main() {
  float along = clamp(share, 0.0, 0.9999) * 4.0;
  vec3 own = mix(scale[int(along)], scale[int(along) + 1], fract(along)) / 255.0;
  if (share < -0.5) own = share > -1.5 ? vec3(0.6) : share > -2.5 ? vec3(0.1, 0.52, 0.78) : vec3(0.78);
  float facing = lit ? abs(dot(normalize(cross(dFdx(seen), dFdy(seen))), normalize(vec3(-0.4, 0.55, 0.75)))) : 1.0;
  colour = share < -3.5 ? vec4(0.0, 0.0, 0.0, 0.18) : vec4(own * (0.5 + 0.55 * facing), 1.0);
}`;

class Solid {
  // Null where there is no WebGL.
  static create() {
    const gl = document.createElement("canvas").getContext("webgl2", { antialias: true, alpha: false });
    if (!gl) return null;
    const program = gl.createProgram();
    for (const [kind, text] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, text);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    return gl.getProgramParameter(program, gl.LINK_STATUS) ? new Solid(gl, program) : null;
  }

  constructor(gl, program) {
    Object.assign(this, { gl, program, buffers: [gl.createBuffer(), gl.createBuffer()], loaded: null });
    gl.useProgram(program);
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.POLYGON_OFFSET_FILL);
    gl.polygonOffset(1, 1);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
  }

  // False once the browser has taken WebGL away.
  draw(surface, geometry, camera) {
    const { gl, program } = this, target = surface.pen.canvas, at = name => gl.getUniformLocation(program, name);
    if (gl.isContextLost()) return false;
    if (gl.canvas.width !== target.width || gl.canvas.height !== target.height) [gl.canvas.width, gl.canvas.height] = [target.width, target.height];
    gl.viewport(0, 0, target.width, target.height);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix3fv(at("turn"), true, camera.rows.flat());
    gl.uniform3f(at("size"), 2 * camera.scale / surface.width, 2 * camera.scale / surface.height, 1 / camera.depth);
    gl.uniform2f(at("shift"), 2 * camera.shift[0] / surface.width, -2 * camera.shift[1] / surface.height);
    [geometry.triangles, geometry.lines].forEach((vertices, n) => {
      gl.bindBuffer(gl.ARRAY_BUFFER, this.buffers[n]);
      if (geometry !== this.loaded) gl.bufferData(gl.ARRAY_BUFFER, vertices.filled(), gl.DYNAMIC_DRAW);
      const input = gl.getAttribLocation(program, "vertex");
      gl.enableVertexAttribArray(input);
      gl.vertexAttribPointer(input, 4, gl.FLOAT, false, 0, 0);
      gl.uniform1i(at("lit"), 1 - n);
      gl.drawArrays(n ? gl.LINES : gl.TRIANGLES, 0, vertices.count);
    });
    this.loaded = geometry;
    surface.pen.drawImage(gl.canvas, 0, 0, surface.width, surface.height);
    return true;
  }
}

// A list of vertices that grows without making garbage.
class Vertices {
  constructor() { [this.data, this.count] = [new Float32Array(4096), 0]; }

  add(places, n, share) {
    const at = 4 * this.count++;
    if (at === this.data.length) {
      const old = this.data;
      (this.data = new Float32Array(2 * at)).set(old);
    }
    const data = this.data;
    data[at] = places[3 * n]; data[at + 1] = places[3 * n + 1]; data[at + 2] = places[3 * n + 2]; data[at + 3] = share;
  }

  filled() { return this.data.subarray(0, 4 * this.count); }
}
