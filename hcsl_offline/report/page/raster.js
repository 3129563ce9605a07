// A small z-buffered triangle renderer. It needs no WebGL, so it also works without a GPU.

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) =>
  [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
const minus = (a, b) => a.map((value, i) => value - b[i]);
const scaled = (a, factor) => a.map((value) => value * factor);
const unit = (a) => scaled(a, 1 / (Math.hypot(...a) || 1));

/** A mesh with a normal at each corner: smooth, except across a crease. */
function makeMesh(vertices, faces) {
  const point = (corner) => Array.from(vertices.subarray(3 * faces[corner], 3 * faces[corner] + 3));
  const flat = [];
  const around = Array.from({ length: vertices.length / 3 }, () => []);
  for (let corner = 0; corner < faces.length; corner += 3) {
    const first = point(corner);
    const area = cross(minus(point(corner + 1), first), minus(point(corner + 2), first));
    flat.push({ area, normal: unit(area) });
    for (let k = 0; k < 3; k++) around[faces[corner + k]].push(flat.at(-1));
  }
  const normals = new Float32Array(3 * faces.length);
  faces.forEach((vertex, corner) => {
    const own = flat[Math.floor(corner / 3)].normal;
    const sum = [0, 0, 0];
    for (const { area, normal } of around[vertex]) {
      if (dot(own, normal) > 0.7) for (let k = 0; k < 3; k++) sum[k] += area[k];
    }
    normals.set(unit(sum), 3 * corner);
  });
  return { vertices, faces, normals, projected: new Float32Array(vertices.length) };
}

/** A profile of [radius, height] points, from the bottom up, turned about z. */
function turnedMesh(profile, sides) {
  const vertices = [];
  const faces = [];
  profile.forEach(([radius, height], ring) => {
    for (let side = 0; side < sides; side++) {
      const angle = (2 * Math.PI * side) / sides;
      vertices.push(radius * Math.cos(angle), radius * Math.sin(angle), height);
      const [here, next] = [ring * sides + side, ring * sides + ((side + 1) % sides)];
      if (ring > 0) faces.push(here - sides, next - sides, next, here - sides, next, here);
    }
  });
  return makeMesh(Float32Array.from(vertices), Uint16Array.from(faces));
}

class Raster {
  constructor(canvas) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d");
  }

  /** Clears the picture. The camera orbits `target`, and `height` metres fill the view there. */
  begin({ azimuth, elevation, height, target }, pixelRatio) {
    const [width, rows] = [this.canvas.clientWidth, this.canvas.clientHeight].map((size) =>
      Math.max(1, Math.round(size * pixelRatio)),
    );
    if (this.image?.width !== width || this.image.height !== rows) {
      [this.canvas.width, this.canvas.height] = [width, rows];
      this.width = width;
      this.image = new ImageData(width, rows);
      this.pixels = new Uint32Array(this.image.data.buffer);
      this.nearness = new Float32Array(width * rows);
    }
    this.pixels.fill(0);
    this.nearness.fill(0);
    const distance = 2.5;
    const level = Math.cos(elevation);
    const back = [level * Math.cos(azimuth), level * Math.sin(azimuth), Math.sin(elevation)];
    const right = [-Math.sin(azimuth), Math.cos(azimuth), 0];
    this.axes = [right, cross(back, right), back];
    this.eye = minus(target, scaled(back, -distance));
    this.focal = (rows * distance) / height;
  }

  /** `basis` holds the mesh's three axes in the world; `size` stretches it along them. */
  draw(mesh, origin, basis, colour, size = [1, 1, 1]) {
    const { vertices, faces, normals, projected } = mesh;
    const { width, height } = this.image;
    const turn = this.axes.map((axis) => basis.map((column) => dot(axis, column)));
    const [u, v, w] = turn.map((row) => row.map((value, k) => value * size[k]));
    const shift = this.axes.map((axis) => dot(axis, minus(origin, this.eye)));
    for (let i = 0; i < vertices.length; i += 3) {
      const x = vertices[i],
        y = vertices[i + 1],
        z = vertices[i + 2];
      const near = -1 / (w[0] * x + w[1] * y + w[2] * z + shift[2]);
      projected[i] = width / 2 + (u[0] * x + u[1] * y + u[2] * z + shift[0]) * near * this.focal;
      projected[i + 1] =
        height / 2 - (v[0] * x + v[1] * y + v[2] * z + shift[1]) * near * this.focal;
      projected[i + 2] = near;
    }
    const inMesh = (light) =>
      [0, 1, 2].map((k) =>
        dot(
          unit(light),
          turn.map((row) => row[k]),
        ),
      );
    const [key, fill] = [
      [-0.5, 0.6, 0.75],
      [0.8, -0.1, 0.4],
    ].map(inMesh);
    const light = (i) => {
      const x = normals[3 * i],
        y = normals[3 * i + 1],
        z = normals[3 * i + 2];
      const front = x * key[0] + y * key[1] + z * key[2];
      const side = x * fill[0] + y * fill[1] + z * fill[2];
      return 0.42 + 0.6 * Math.max(0, front) + 0.2 * Math.max(0, side);
    };
    const ramp = shadesOf(colour);
    for (let i = 0; i < faces.length; i += 3) this.triangle(projected, faces, i, light, ramp);
  }

  triangle(points, faces, corner, light, ramp) {
    const a = 3 * faces[corner],
      b = 3 * faces[corner + 1],
      c = 3 * faces[corner + 2];
    const ax = points[a],
      ay = points[a + 1],
      az = points[a + 2];
    const bx = points[b] - ax,
      by = points[b + 1] - ay,
      bz = points[b + 2] - az;
    const cx = points[c] - ax,
      cy = points[c + 1] - ay,
      cz = points[c + 2] - az;
    const area = bx * cy - by * cx;
    if (!(area < 0) || az + Math.min(0, bz, cz) <= 0) return; // it faces away, or lies behind
    const { pixels, nearness } = this;
    const width = this.width;
    const left = Math.max(0, Math.ceil(ax + Math.min(0, bx, cx)));
    const right = Math.min(width - 1, Math.floor(ax + Math.max(0, bx, cx)));
    const top = Math.max(0, Math.ceil(ay + Math.min(0, by, cy)));
    const bottom = Math.min(pixels.length / width - 1, Math.floor(ay + Math.max(0, by, cy)));
    if (left > right || top > bottom) return;
    const la = light(corner),
      lb = light(corner + 1) - la,
      lc = light(corner + 2) - la;
    const sStep = cy / area,
      tStep = -by / area;
    for (let y = top; y <= bottom; y++) {
      let s = ((left - ax) * cy - (y - ay) * cx) / area;
      let t = ((y - ay) * bx - (left - ax) * by) / area;
      for (let at = y * width + left; at <= y * width + right; at++, s += sStep, t += tStep) {
        const near = az + s * bz + t * cz;
        if (s < -1e-6 || t < -1e-6 || s + t > 1 + 1e-6 || near <= nearness[at]) continue;
        nearness[at] = near;
        pixels[at] = ramp[((la + s * lb + t * lc) * FULL_LIGHT) | 0];
      }
    }
  }

  end() {
    this.context.putImageData(this.image, 0, 0);
  }
}

const FULL_LIGHT = 200;
const shades = new Map();

/** A colour at each level of light, as RGBA words. */
function shadesOf(colour) {
  const key = String(colour);
  if (!shades.has(key)) {
    const bytes = new Uint8ClampedArray(4 * 256);
    for (let level = 0; level < 256; level++) {
      bytes.set([...scaled(colour, (255 * level) / FULL_LIGHT), 255], 4 * level);
    }
    shades.set(key, new Uint32Array(bytes.buffer));
  }
  return shades.get(key);
}
