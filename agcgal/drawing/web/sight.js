// Sight through the plan's triangulation. Side k of triangle t is half-edge 3t + k, as in geometry/mesh.py.

const following = (edge) => (edge % 3 === 2 ? edge - 2 : edge + 1);
const sidesOf = (triangle) => [3 * triangle, 3 * triangle + 1, 3 * triangle + 2];

class Mesh {
  constructor({ vertices, corners, twins, hair }) {
    const points = vertices.map(readPoint);
    this.corners = corners;
    this.twins = twins;
    this.hair = hair;
    this.tails = corners.map((vertex) => points[vertex]);
    this.heads = corners.map((_, edge) => this.tails[following(edge)]);
    this.around = points.map(() => []);
    corners.forEach((vertex, edge) => this.around[vertex].push(Math.floor(edge / 3)));
  }

  side(edge, point) {
    return turn(this.tails[edge], this.heads[edge], point);
  }

  /** The closed triangles that hold the point. */
  holding(point) {
    const found = [];
    for (let edge = 0; edge < this.corners.length; edge += 3) {
      if (this.side(edge, point) >= 0 && this.side(edge + 1, point) >= 0 && this.side(edge + 2, point) >= 0) {
        found.push(edge / 3);
      }
    }
    return found;
  }

  /** An eye at the point, or on a wall if the point is a hair outside it; null if off the floor. */
  eyeAt(point) {
    let homes = this.holding(point);
    if (homes.length) return { point, homes };
    let nearest = null;
    this.twins.forEach((twin, edge) => {
      if (twin >= 0) return;
      const a = this.tails[edge], b = this.heads[edge];
      const beyond = (k) => Math.max(Math.min(a[k], b[k]) - point[k], point[k] - Math.max(a[k], b[k]));
      if (beyond(0) > 2 * this.hair || beyond(1) > 2 * this.hair) return;
      const foot = footOn(a, b, point);
      if (!isWithin(foot, point, this.hair)) return;
      if (!nearest || isNearer(point, foot, nearest)) nearest = foot;
    });
    homes = nearest ? this.holding(nearest) : [];
    return homes.length ? { point: nearest, homes } : null;
  }

  /** Of triangles that hold `from`, one that a step toward the target stays in. */
  entered(triangles, from, target) {
    const allows = (edge) => this.side(edge, target) >= 0 || this.side(edge, from) > 0;
    return triangles.find((triangle) => sidesOf(triangle).every(allows)) ?? -1;
  }

  /** Whether the segment to the target lies in the closed plan. It may graze corners and run along walls. */
  sees({ point, homes }, target) {
    let triangle = this.entered(homes, point, target);
    while (triangle >= 0) {
      let exit = -1, corner = -1;
      for (let edge = 3 * triangle; edge < 3 * triangle + 3 && exit < 0; edge++) {
        if (this.side(edge, target) >= 0) continue;
        const tail = turn(point, target, this.tails[edge]), head = turn(point, target, this.heads[edge]);
        if (tail > 0 || head < 0) continue;
        exit = edge;
        corner = tail === 0 ? edge : head === 0 ? following(edge) : -1;
      }
      if (exit < 0) return true;
      if (corner < 0) triangle = Math.floor(this.twins[exit] / 3);
      else triangle = this.entered(this.around[this.corners[corner]], this.tails[corner], target);
    }
    return false;
  }

  /** What the eye sees, by triangular expansion: x, y, x, y of each wedge's far corners, from the eye. */
  wedges({ point, homes }) {
    const offset = (corner) => [corner[0] - point[0], corner[1] - point[1]];
    const hit = (edge, through, otherwise) => {
      const a = offset(this.tails[edge]), b = offset(this.heads[edge]), ray = offset(through);
      const before = ray[0] * a[1] - ray[1] * a[0], after = ray[0] * b[1] - ray[1] * b[0];
      const t = before === after ? otherwise : Math.min(1, Math.max(0, before / (before - after)));
      return [a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])];
    };
    const found = [];
    const open = homes.flatMap(sidesOf).filter((edge) => this.side(edge, point) > 0);
    const rays = open.map((edge) => [edge, this.tails[edge], this.heads[edge]]);
    while (rays.length) {
      const [edge, right, left] = rays.pop();
      if (this.twins[edge] < 0) {
        found.push(...hit(edge, right, 0), ...hit(edge, left, 1));
        continue;
      }
      const towardRight = following(this.twins[edge]), apex = this.heads[towardRight];
      const pastRight = turn(point, right, apex) > 0, shortOfLeft = turn(point, left, apex) < 0;
      if (pastRight) rays.push([towardRight, right, shortOfLeft ? apex : left]);
      if (shortOfLeft) rays.push([following(towardRight), pastRight ? apex : right, left]);
    }
    return found;
  }
}
