// Which part of the plan is on screen, and the gestures that move it or the agent.
// Points reach the canvas in pixels, because its own transform is too coarse for map coordinates.

const GRIP = { mouse: 16, other: 28 }; // pixels from the agent within which a drag takes hold of it
const CLICK = 5; // pixels that a pointer may slip in a click

class Camera {
  constructor(bounds) {
    this.bounds = bounds;
    this.fitted = true;
  }

  resize(width, height) {
    [this.width, this.height] = [Math.max(width, 1), Math.max(height, 1)];
    if (this.fitted) this.fit();
  }

  fit() {
    const [x0, y0, x1, y1] = this.bounds;
    this.centre = [(x0 + x1) / 2, (y0 + y1) / 2];
    this.wholeScale = this.scale = 0.84 * Math.min(this.width / (x1 - x0), this.height / (y1 - y0));
    this.fitted = true;
  }

  toScreen([x, y]) {
    const { centre, scale } = this;
    return [this.width / 2 + (x - centre[0]) * scale, this.height / 2 - (y - centre[1]) * scale];
  }

  toWorld([x, y]) {
    const { centre, scale } = this;
    return [centre[0] + (x - this.width / 2) / scale, centre[1] - (y - this.height / 2) / scale];
  }

  shows([x, y], margin = 0) {
    return x >= -margin && y >= -margin && x <= this.width + margin && y <= this.height + margin;
  }

  pan(dx, dy) {
    this.centre = [this.centre[0] - dx / this.scale, this.centre[1] + dy / this.scale];
    this.fitted = false;
  }

  /** Keep what is at `pixel` in place. */
  zoom(factor, pixel = [this.width / 2, this.height / 2]) {
    const held = this.toWorld(pixel);
    this.scale = Math.min(this.wholeScale * 1e4, Math.max(this.wholeScale / 8, this.scale * factor));
    const [x, y] = this.toScreen(held);
    this.pan(pixel[0] - x, pixel[1] - y);
  }

  /** Bring the point on screen. Whether the camera had to move. */
  reveal(point) {
    if (this.shows(this.toScreen(point))) return false;
    [this.centre, this.fitted] = [[point[0], point[1]], false];
    return true;
  }

  /** The decimals that tell one pixel from the next. */
  get decimals() {
    return Math.min(100, Math.max(0, Math.ceil(Math.log10(this.scale))));
  }
}

/** `agent()` is where the agent is, `move(point)` puts it elsewhere, and `viewed()` follows the camera. */
function listenForGestures(canvas, camera, { agent, move, viewed }) {
  const pointers = new Map();
  let gesture = null;
  const pixelOf = (event) => {
    const box = canvas.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const moveTo = (pixel) => move(camera.toWorld(pixel).map((c) => Number(c.toFixed(camera.decimals))));
  const grips = (event) =>
    distance(pixelOf(event), camera.toScreen(agent())) <= (GRIP[event.pointerType] ?? GRIP.other);

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button > 1) return;
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, pixelOf(event));
    gesture = pointers.size > 1 || event.button ? "pan" : grips(event) ? "agent" : "click";
  });
  canvas.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId), now = pixelOf(event);
    if (!before) return void (canvas.style.cursor = grips(event) ? "grab" : "");
    if (gesture === "agent") return moveTo(now);
    if (gesture === "click" && distance(before, now) <= CLICK) return;
    gesture = "pan";
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    camera.pan((now[0] - before[0]) / pointers.size, (now[1] - before[1]) / pointers.size);
    if (other && distance(before, other) > 0) {
      camera.zoom(distance(now, other) / distance(before, other), now.map((c, k) => (c + other[k]) / 2));
    }
    pointers.set(event.pointerId, now);
    viewed();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && gesture !== "pan") moveTo(pixelOf(event));
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));

  const onWheel = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    const pinched = event.ctrlKey; // as a trackpad reports it
    camera.zoom(Math.exp(-pixels / (pinched ? 150 : 500)), pixelOf(event));
    viewed();
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });

  document.addEventListener("keydown", (event) => {
    if (event.target.matches("input:not([type=checkbox])")) return;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const way = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (way) {
      const step = (event.shiftKey ? 40 : 5) / camera.scale;
      move(agent().map((c, k) => (way[k] ? Number((c + way[k] * step).toFixed(camera.decimals)) : c)));
      if (camera.reveal(agent())) viewed();
    } else if (factor) {
      camera.zoom(factor);
      viewed();
    } else return;
    event.preventDefault();
  });
}
