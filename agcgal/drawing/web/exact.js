// Exact predicates. A point is [x, y] in doubles; one that doubles do not hold has `exact` as well,
// BigInts [X, Y, W] with x = X/W and y = Y/W.

const distance = (a, b) => Math.hypot(b[0] - a[0], b[1] - a[1]);
const largestOf = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

function readPoint([x, y, ...digits]) {
  const whole = (hex) => (hex[0] === "-" ? -BigInt(`0x${hex.slice(1)}`) : BigInt(`0x${hex}`));
  return digits.length ? Object.assign([x, y], { exact: digits.map(whole) }) : [x, y];
}

function asFraction(value) {
  let shift = 0n;
  for (; !Number.isInteger(value); shift += 16n) value *= 65536;
  return [BigInt(value), 1n << shift];
}

function exactly(point) {
  if (!point.exact) {
    const [x, xWeight] = asFraction(point[0]);
    const [y, yWeight] = asFraction(point[1]);
    point.exact = [x * yWeight, y * xWeight, xWeight * yWeight];
  }
  return point.exact;
}

/** The vector a→b as [X, Y, W]. */
function exactStep(a, b) {
  const [ax, ay, aw] = exactly(a);
  const [bx, by, bw] = exactly(b);
  return [bx * aw - ax * bw, by * aw - ay * bw, aw * bw];
}

/** +1 if c is left of a→b, -1 if right, 0 if on its line. The error bound follows geometry/filtered.py. */
function turn(a, b, c) {
  const ux = b[0] - a[0], uy = b[1] - a[1], vx = c[0] - a[0], vy = c[1] - a[1];
  const value = ux * vy - uy * vx;
  const span = Math.abs(ux) + Math.abs(uy) + Math.abs(vx) + Math.abs(vy);
  const error = 2 ** -49 * (Math.abs(a[0]) + Math.abs(a[1]) + span);
  if (Math.abs(value) > error * (span + error) + 1e-300) return Math.sign(value);
  if (a === b || b === c || a === c) return 0;
  const u = exactStep(a, b), v = exactStep(a, c);
  const exact = u[0] * v[1] - u[1] * v[0];
  return exact > 0n ? 1 : exact < 0n ? -1 : 0;
}

function isWithin(a, b, reach) {
  const excess = distance(a, b) - reach;
  if (Math.abs(excess) > 1e-12 * (reach + Math.abs(a[0]) + Math.abs(a[1]))) return excess < 0;
  const [x, y, weight] = exactStep(a, b);
  const [top, bottom] = asFraction(reach);
  return (x * x + y * y) * bottom * bottom <= (top * weight) ** 2n;
}

function isNearer(point, first, second) {
  const [ux, uy, uw] = exactStep(point, first), [vx, vy, vw] = exactStep(point, second);
  return (ux * ux + uy * uy) * vw * vw < (vx * vx + vy * vy) * uw * uw;
}

/** The point of segment ab that is nearest to p. */
function footOn(a, b, p) {
  const u = exactStep(a, b), v = exactStep(a, p);
  const top = (u[0] * v[0] + u[1] * v[1]) * u[2], bottom = (u[0] * u[0] + u[1] * u[1]) * v[2];
  if (top <= 0n || top >= bottom) return top <= 0n ? a : b;
  const [ax, ay, aw] = exactly(a);
  const weight = aw * u[2] * bottom;
  const [x, y] = [ax, ay].map((start, axis) => start * u[2] * bottom + top * u[axis] * aw);
  const rounded = (value) => Number((value << 512n) / weight) / 2 ** 512;
  return Object.assign([rounded(x), rounded(y)], { exact: [x, y, weight] });
}
