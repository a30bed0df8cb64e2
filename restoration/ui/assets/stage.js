// One viewport of the viewer: its layers, SVG overlay, axes and wipe handle.

const TICK_GAP = 42; // CSS pixels between two ticks, at least
const KEYS = {
  point: "Arrows move a cross; Enter picks.",
  line: "Arrows move a cross; Enter marks each end.",
  box: "Arrows move a cross; Enter marks each corner.",
  brush: "Arrows move the brush; Enter paints to there, and Escape lifts it.",
  tap: "Arrows move a cross; Enter taps there.",
};

class Stage {
  constructor(parent, view, panels, data, report) {
    Object.assign(this, { view, givenTool: data.tool, size: panels[0].size });
    Object.assign(this, { brush: data.brush && view.brush, taps: data.taps && view.taps });
    if ((this.axes = panels[0].axes)) parent = add(parent, "div", "axes");
    const element = (this.element = add(parent, "div", "stage"));
    element.tabIndex = 0;
    element.role = "group";
    this.title = panels.map((panel) => panel.label).join(" and ") || "Picture";
    element.style.aspectRatio = this.size.join(" / ");
    const paintsMask = this.brush?.paints === "mask";
    this.layers = panels.map((panel) => new Layer(element, panel, paintsMask));
    this.overlay = addShape(element, "svg", { viewBox: `0 0 ${this.size.join(" ")}` });
    for (const [tag, attributes] of panels.at(-1).shapes) addShape(this.overlay, tag, attributes);
    if (this.brush && !paintsMask) this.pending = addShape(this.overlay, "g", { class: "pending" });
    this.overlay.ariaHidden = "true";
    if (panels.length > 1) this.addWipe();
    this.tags = data.tags ? panels.map((panel) => add(element, "span", "tag", panel.label)) : [];
    this.tags.forEach((tag, index) => (tag.style[index ? "right" : "left"] = "0.5rem"));
    if (this.axes) this.ticks = Object.assign(add(parent, "div", "ticks"), { ariaHidden: "true" });
    if (this.taps) this.markers = Object.assign(add(element, "div", "markers"), { ariaHidden: "true" });
    if (data.taps?.arrows) this.arrows = new Arrows(this, data.taps.arrows.lengths);
    if (this.tool || this.taps) this.cross = add(element, "span", "cross");
    if (this.brush) this.ring = Object.assign(add(element, "span", "ring"), { hidden: true });
    this.gestures = new Gestures(this, report, data.clickable);
    this.observer = new ResizeObserver(() => view.change({}));
    this.observer.observe(element);
    view.stages.add(this);
  }

  close() {
    this.observer.disconnect();
    this.view.stages.delete(this);
  }

  addWipe() {
    const handle = (this.handle = add(this.element, "div", "handle"));
    Object.assign(handle, { tabIndex: 0, role: "slider", ariaLabel: "Wipe between the two pictures" });
    add(handle, "span", "knob", "‹ ›");
  }

  get tool() {
    return this.taps?.isOn ? "tap" : this.givenTool;
  }

  // Whether a drag draws. Otherwise it moves the view.
  get draws() {
    return ["line", "box", "brush"].includes(this.tool);
  }

  get fit() {
    return Math.min(this.element.clientWidth / this.size[0], this.element.clientHeight / this.size[1]) || 1;
  }

  get scale() {
    return this.fit * this.view.zoom;
  }

  // Where the picture's corner lies: centred if it fits, and never dragged off its edge.
  get corner() {
    const viewport = [this.element.clientWidth, this.element.clientHeight];
    return [this.view.x, this.view.y].map((centre, axis) => {
      const length = this.size[axis] * this.scale, spare = viewport[axis] - length;
      return spare >= 0 ? spare / 2 : clamp(viewport[axis] / 2 - centre * length, spare, 0);
    });
  }

  local(event) {
    const box = this.element.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  onScreen(pixel) {
    return this.corner.map((at, axis) => at + pixel[axis] * this.scale);
  }

  pixelAt(point) {
    return point.map((value, axis) => clamp((value - this.corner[axis]) / this.scale, 0, this.size[axis]));
  }

  draw() {
    const [left, top] = this.corner.map(Math.round), scale = this.scale;
    const viewport = [this.element.clientWidth, this.element.clientHeight];
    for (const layer of this.layers) {
      layer.draw([left, top], scale, viewport);
      layer.stripes?.draw([left, top], scale, viewport, this.size, this.brush?.shown ?? []);
    }
    this.element.classList.toggle("unstriped", !this.view.showsStripes && !this.brush);
    if (this.brush) this.ring.style.width = `${this.brush.width * scale}px`;
    Object.assign(this.overlay.style, {
      left: `${left}px`, top: `${top}px`, width: `${this.size[0] * scale}px`, height: `${this.size[1] * scale}px`,
    });
    const place = (mark, [x, y]) => Object.assign(mark.style, { left: `${left + x * scale}px`, top: `${top + y * scale}px` });
    if (this.cross) this.cross.hidden = !this.gestures.cursor;
    if (this.gestures.cursor) place(this.cross, this.gestures.cursor);
    this.markers?.replaceChildren();
    const taps = this.taps?.all ?? [], isNumbered = this.arrows && taps.length > 1;
    taps.forEach((tap, index) => place(add(this.markers, "span", "marker", isNumbered ? index + 1 : ""), tap));
    this.arrows?.draw();
    if (this.pending) this.brush.drawPending(this.pending);
    if (this.taps?.isOn && !this.taps.text) add(this.markers, "span", "prompt", TAP_PROMPT);
    this.element.ariaLabel = `${this.title}. Plus and minus zoom. ${KEYS[this.tool] ?? "Arrows move."}`;
    if (this.axes) this.drawAxes([left, top], scale);
    this.element.classList.toggle("held", this.view.zoom > 1);
    this.element.classList.toggle("drawing", this.draws);
    this.element.classList.toggle("picking", Boolean(this.tool) && !this.draws);
    if (!this.handle) return;
    if (this.tags.length) this.tags[0].hidden = this.view.wipe < 0.1;
    this.layers[1].element.style.clipPath = `inset(0 0 0 ${100 * this.view.wipe}%)`;
    this.handle.style.left = `${100 * this.view.wipe}%`;
    this.handle.ariaValueNow = Math.round(100 * this.view.wipe);
  }

  // Axis ticks, outside the left and bottom edges of the visible image. Upwards is positive.
  drawAxes(corner, scale) {
    const [extent, unit] = this.axes, viewport = [this.element.clientWidth, this.element.clientHeight];
    const length = this.size[0] * scale, least = (2 * extent * TICK_GAP) / length, power = 10 ** Math.floor(Math.log10(least));
    const step = power * [1, 2, 2.5, 5, 10].find((digit) => digit * power >= least);
    const [left, top] = corner.map((at) => Math.max(at, 0));
    const [right, bottom] = corner.map((at, axis) => Math.min(at + length, viewport[axis]));
    const label = (kind, text, x, y) => Object.assign(add(this.ticks, "span", kind, text).style, { left: `${x}px`, top: `${y}px` });
    this.ticks.replaceChildren();
    for (let n = -Math.floor(extent / step); n * step <= extent; n++) {
      const text = String(Number((n * step).toPrecision(4))).replace("-", "−"), share = (n * step) / (2 * extent);
      const [x, y] = [corner[0] + (0.5 + share) * length, corner[1] + (0.5 - share) * length];
      if (x > left - 1 && x < right + 1) label("across", text, x, bottom);
      if (y > top - 1 && y < bottom + 1) label("up", text, left, y);
    }
    label("unit", unit, (left + right) / 2, bottom);
  }

  // Zoom by a factor about a point, then pan.
  move(factor, pan = [0, 0], about = null) {
    const middle = [this.element.clientWidth / 2, this.element.clientHeight / 2];
    const zoom = clamp(this.view.zoom * factor, Math.min(1, 1 / this.fit), Math.max(1, 48 / this.fit));
    const [x, y] = (about ?? middle).map((at, axis) => {
      const pixel = (at - this.corner[axis]) / this.scale;
      return (pixel + (middle[axis] - at - pan[axis]) / (this.fit * zoom)) / this.size[axis];
    });
    this.view.change({ zoom, x, y });
  }

  moveRing([x, y]) {
    if (this.ring) Object.assign(Object.assign(this.ring, { hidden: false }).style, { left: `${x}px`, top: `${y}px` });
  }
}
