// Pictures with a wipe, and one zoom and pan for every viewer of a group.
// Words from the server only ever reach the page as text.

const groups = (globalThis.restorationViews ??= new Map());
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

function add(parent, tag, className = "", text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

function addShape(parent, tag, attributes) {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  return parent.appendChild(shape);
}

// Zoom is a multiple of the size that fits; x and y are the centre, as shares of the picture.
class View {
  zoom = 1; x = 0.5; y = 0.5; wipe = 0.5;
  stages = new Set();
  readouts = new Set();

  get leader() {
    return [...this.stages].find((stage) => stage.element.isConnected);
  }

  change(values) {
    Object.assign(this, values);
    for (const stage of this.stages) stage.draw();
    for (const readout of this.readouts) {
      readout.textContent = this.leader ? `${Math.round(100 * this.leader.scale)}%` : "";
    }
  }
}

class Stage {
  pointers = new Map();

  constructor(parent, view, panels, data, report) {
    Object.assign(this, { view, report, tool: data.tool, size: panels[0].size });
    const element = (this.element = add(parent, "div", "stage"));
    element.tabIndex = 0;
    element.role = "group";
    element.ariaLabel = `${panels.map((p) => p.label).join(" and ")}. Plus and minus zoom; arrows move.`;
    element.style.aspectRatio = this.size.join(" / ");
    this.layers = panels.map((panel) => {
      const layer = add(element, "div", "layer");
      Object.assign(add(layer, "img"), { src: panel.source, alt: panel.label, decoding: "sync" });
      return layer;
    });
    this.overlay = addShape(element, "svg", { viewBox: `0 0 ${this.size.join(" ")}` });
    for (const [tag, attributes] of panels.at(-1).shapes) addShape(this.overlay, tag, attributes);
    if (panels.length > 1) this.addWipe(panels);
    this.listen();
    if (data.clickable) {
      element.style.cursor = "pointer";
      element.onclick = () => this.dragged || report("clicked", true);
    }
    this.observer = new ResizeObserver(() => view.change({}));
    this.observer.observe(element);
    view.stages.add(this);
  }

  close() {
    this.observer.disconnect();
    this.view.stages.delete(this);
  }

  addWipe([before, after]) {
    add(this.element, "span", "tag", before.label).style.left = "0.5rem";
    add(this.element, "span", "tag", after.label).style.right = "0.5rem";
    const handle = (this.handle = add(this.element, "div", "handle"));
    Object.assign(handle, { tabIndex: 0, role: "slider", ariaLabel: "Wipe between the two pictures" });
    const wipeTo = (share) => this.view.change({ wipe: clamp(share, 0, 1) });
    handle.onpointerdown = (event) => {
      event.stopPropagation();
      handle.setPointerCapture(event.pointerId);
    };
    handle.onpointermove = (event) => {
      if (handle.hasPointerCapture(event.pointerId)) wipeTo(this.local(event)[0] / this.element.clientWidth);
    };
    handle.onkeydown = (event) => {
      const step = { ArrowLeft: -0.05, ArrowRight: 0.05, Home: -1, End: 1 }[event.key];
      if (!step) return;
      event.preventDefault();
      event.stopPropagation();
      wipeTo(this.view.wipe + step);
    };
  }

  get fit() {
    return Math.min(this.element.clientWidth / this.size[0], this.element.clientHeight / this.size[1]) || 1;
  }

  get scale() {
    return this.fit * this.view.zoom;
  }

  // Where the picture's corner lies: centred if it fits, and never dragged off its edge.
  get corner() {
    const room = [this.element.clientWidth, this.element.clientHeight];
    return [this.view.x, this.view.y].map((centre, axis) => {
      const length = this.size[axis] * this.scale, spare = room[axis] - length;
      return spare >= 0 ? spare / 2 : clamp(room[axis] / 2 - centre * length, spare, 0);
    });
  }

  local(event) {
    const box = this.element.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  pixelAt(point) {
    return point.map((value, axis) => clamp((value - this.corner[axis]) / this.scale, 0, this.size[axis]));
  }

  draw() {
    const [left, top] = this.corner.map(Math.round), scale = this.scale;
    const place = {
      left: `${left}px`, top: `${top}px`,
      width: `${this.size[0] * scale}px`, height: `${this.size[1] * scale}px`,
      // Square pixels, except at the small odd scales where they would come out uneven.
      imageRendering: scale >= 2 || Math.abs(scale - 1) < 1e-6 ? "pixelated" : "auto",
    };
    for (const layer of this.layers) Object.assign(layer.firstChild.style, place);
    Object.assign(this.overlay.style, place);
    this.element.classList.toggle("held", this.view.zoom > 1);
    this.element.classList.toggle("drawing", Boolean(this.tool));
    if (!this.handle) return;
    this.layers[1].style.clipPath = `inset(0 0 0 ${100 * this.view.wipe}%)`;
    this.handle.style.left = `${100 * this.view.wipe}%`;
    this.handle.ariaValueNow = Math.round(100 * this.view.wipe);
  }

  // Zoom by a factor about a point, then slide.
  move(factor, slide = [0, 0], about = null) {
    const middle = [this.element.clientWidth / 2, this.element.clientHeight / 2];
    const zoom = clamp(this.view.zoom * factor, Math.min(1, 1 / this.fit), Math.max(1, 48 / this.fit));
    const [x, y] = (about ?? middle).map((at, axis) => {
      const pixel = (at - this.corner[axis]) / this.scale;
      return (pixel + (middle[axis] - at - slide[axis]) / (this.fit * zoom)) / this.size[axis];
    });
    this.view.change({ zoom, x, y });
  }

  sketch(event) {
    const [[x1, y1], [x2, y2]] = [this.start, this.pixelAt(this.local(event))];
    const box = { x: Math.min(x1, x2), y: Math.min(y1, y2), width: Math.abs(x2 - x1), height: Math.abs(y2 - y1) };
    this.shape?.remove();
    this.shape = this.tool !== "box"
      ? addShape(this.overlay, "line", { x1, y1, x2, y2 })
      : addShape(this.overlay, "rect", box);
    return [x1, y1, x2, y2];
  }

  listen() {
    const { element, pointers } = this;
    const spread = () => {
      const [a, b] = pointers.values();
      return b ? Math.hypot(a[0] - b[0], a[1] - b[1]) : 1;
    };
    element.onpointerdown = (event) => {
      element.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, this.local(event));
      this.dragged = false;
      this.start = this.tool && pointers.size === 1 && !event.shiftKey ? this.pixelAt(this.local(event)) : null;
    };
    element.onpointermove = (event) => {
      if (!pointers.has(event.pointerId)) return;
      if (this.start) return void this.sketch(event);
      const from = pointers.get(event.pointerId), to = this.local(event), before = spread();
      pointers.set(event.pointerId, to);
      this.dragged ||= this.view.zoom > 1;
      this.move(spread() / before, to.map((value, axis) => (value - from[axis]) / pointers.size), to);
    };
    element.onpointerup = element.onpointercancel = (event) => {
      if (pointers.delete(event.pointerId) && this.start && event.type === "pointerup") {
        const drawn = this.sketch(event);
        const length = Math.hypot(drawn[2] - drawn[0], drawn[3] - drawn[1]);
        if (length >= 2 || this.tool === "point") this.report("drawn", drawn);
      }
      this.start = null;
    };
    element.ondblclick = (event) => this.move(2, [0, 0], this.local(event));
    element.addEventListener("wheel", (event) => {
      // The wheel scrolls the page, until the picture has been clicked.
      if (!event.ctrlKey && !element.matches(":focus")) return;
      event.preventDefault();
      this.move(Math.exp(-clamp(event.deltaY, -40, 40) / 150), [0, 0], this.local(event));
    }, { passive: false });
    element.onkeydown = (event) => {
      const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 1 / this.view.zoom }[event.key];
      if (event.ctrlKey || event.metaKey || !(factor || ARROWS[event.key])) return;
      event.preventDefault();
      this.move(factor ?? 1, (ARROWS[event.key] ?? [0, 0]).map((step) => 40 * step));
    };
  }
}

function addTools(parent, view, bar) {
  const tools = add(parent, "div", "tools");
  for (const [text, label, factor] of [
    ["−", "Zoom out", () => 1 / 1.5],
    ["+", "Zoom in", () => 1.5],
    ["Fit", "Fit the whole picture", () => 1 / view.zoom],
    ["1:1", "True pixels", () => 1 / view.leader.scale],
  ]) {
    const onclick = () => view.leader?.move(factor());
    Object.assign(add(tools, "button", "", text), { ariaLabel: label, title: label, onclick });
  }
  const readout = add(tools, "span", "zoom");
  if (bar) {
    const legend = add(tools, "span", "bar");
    add(legend, "span", "", bar.low);
    add(legend, "span", "ramp").style.background = `linear-gradient(to right, ${bar.colours})`;
    add(legend, "span", "", bar.high);
  }
  return readout;
}

export default function ({ parentElement, data, setTriggerValue }) {
  if (!groups.has(data.group)) groups.set(data.group, new View());
  const view = groups.get(data.group), old = parentElement.querySelector(".viewer");
  old?.close();
  old?.remove();

  const root = add(parentElement, "div", "viewer"), panels = add(root, "div", "panels");
  root.style.setProperty("--columns", data.columns);
  root.style.setProperty("--tallest", data.tallest);
  const stages = (data.wipe ? [data.panels] : data.panels.map((panel) => [panel])).map((shown) => {
    const figure = add(panels, "figure");
    const caption = add(figure, "figcaption", "", data.wipe ? "" : shown[0].label);
    if (shown[0].detail) add(caption, "small", "", shown[0].detail);
    return new Stage(figure, view, shown, data, setTriggerValue);
  });
  const readout = data.tools ? addTools(root, view, data.bar) : null;
  if (readout) view.readouts.add(readout);
  root.close = () => {
    for (const stage of stages) stage.close();
    view.readouts.delete(readout);
  };
  view.change({});
  return root.close;
}
