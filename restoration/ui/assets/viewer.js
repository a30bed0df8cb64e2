// Pictures with a wipe, and one zoom and pan for every viewer of a group.
// `components/viewer.py` puts the scripts of its parts before this one.
// Strings from the server are set as textContent, never as HTML.

const groups = (globalThis.restorationViews ??= new Map());
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function add(parent, tag, className = "", text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

function addShape(parent, tag, attributes) {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  return parent.appendChild(shape);
}

// The pan and zoom that a group shares. Zoom 1 fits the image; x and y are the centre, as fractions of it.
class View {
  zoom = 1; x = 0.5; y = 0.5; wipe = 0.5; showsStripes = true;
  stages = new Set();
  readouts = new Set();

  get mainStage() {
    return [...this.stages].find((stage) => stage.element.isConnected);
  }

  change(values) {
    Object.assign(this, values);
    for (const stage of this.stages) stage.draw();
    for (const readout of this.readouts) {
      readout.textContent = this.mainStage ? `${Math.round(100 * this.mainStage.scale)}%` : "";
    }
  }
}

function addColourBar(parent, bar) {
  const legend = add(parent, "span", "bar");
  add(legend, "span", "", bar.low);
  add(legend, "span", "ramp").style.backgroundImage = `linear-gradient(to right, ${bar.colours})`;
  add(legend, "span", "", bar.high);
}

function addTools(parent, view, bar, hasStripes) {
  const tools = add(parent, "div", "tools");
  for (const [text, label, factor] of [
    ["−", "Zoom out", () => 1 / 1.5],
    ["+", "Zoom in", () => 1.5],
    ["Fit", "Fit the whole picture", () => 1 / view.zoom],
    ["1:1", "True pixels", () => 1 / view.mainStage.scale],
  ]) {
    const onclick = () => view.mainStage?.move(factor());
    Object.assign(add(tools, "button", "", text), { ariaLabel: label, title: label, onclick });
  }
  const readout = add(tools, "span", "zoom");
  if (hasStripes) {
    const toggle = Object.assign(add(tools, "button", "", "Stripes"), { title: "Stripes lie over what is left out" });
    toggle.ariaPressed = String(view.showsStripes);
    toggle.onclick = () => {
      view.change({ showsStripes: !view.showsStripes });
      toggle.ariaPressed = String(view.showsStripes);
    };
  }
  if (bar) addColourBar(tools, bar);
  return readout;
}

// The style sheet shows the one that suits the visitor's pointer.
function addDrawingHints(parent, isBrush) {
  const keys = isBrush ? "Enter paints to there, and Escape lifts the brush" : "and Enter marks each end";
  add(parent, "p", "hint touch", "Draw with one finger. Two fingers move the view, and a pinch zooms.");
  add(parent, "p", "hint mouse",
    `Drag to draw; with Shift, to move the view. By keyboard: arrows move a cross, ${keys}.`);
}

// The viewer is rebuilt for every result, perhaps with other controls, so the keyboard focus is carried over by name.
function keepFocus(root, view) {
  const stops = [...root.querySelectorAll("[tabindex], button, input")];
  const kinds = stops.map((stop) => stop.role ?? stop.textContent);
  const names = kinds.map((kind, index) => kind + kinds.slice(0, index).filter((other) => other === kind).length);
  root.addEventListener("focusin", (event) => (view.focus = names[stops.indexOf(event.target)]));
  root.addEventListener("focusout", () => setTimeout(() => root.isConnected && !root.matches(":focus-within") && (view.focus = null)));
  if (document.activeElement === document.body) stops[names.indexOf(view.focus)]?.focus({ preventScroll: true });
}

// A result that comes during a stroke or a drag would cut it short, so `root.next` waits until the pointers are lifted.
function trackPointers(root, panels) {
  const held = (root.held = new Set());
  panels.addEventListener("pointerdown", (event) => event.button || held.add(event.pointerId), true);
  for (const type of ["pointerup", "pointercancel"]) {
    panels.addEventListener(type, (event) => {
      held.delete(event.pointerId);
      setTimeout(() => held.size || !root.isConnected || root.next?.());
    }, true);
  }
}

function build(parentElement, view, data, setTriggerValue) {
  const root = add(parentElement, "div", "viewer"), panels = add(root, "div", "panels");
  trackPointers(root, panels);
  root.style.setProperty("--columns", data.columns);
  root.style.setProperty("--max-height", data.maxHeight);
  const stages = (data.wipe ? [data.panels] : data.panels.map((panel) => [panel])).map((shown) => {
    const figure = add(panels, "figure");
    const caption = add(figure, "figcaption", "", data.tags ? "" : shown.map((panel) => panel.label).join(" ‹ › "));
    if (shown[0].detail) caption.append("\u2002", add(caption, "small", "", shown[0].detail));
    const stage = new Stage(figure, view, shown, data, setTriggerValue);
    if (shown[0].bar) addColourBar(figure, shown[0].bar);
    return stage;
  });
  if (data.brush) view.brush.addTools(root);
  const row = add(root, "div", "row"), tapTools = data.taps && add(row, "div", "tools taps");
  const hasStripes = !data.brush && data.panels.some((panel) => panel.stripes);
  const readout = data.tools ? addTools(row, view, data.bar, hasStripes) : null;
  if (readout) view.readouts.add(readout);
  if (stages[0]?.draws) addDrawingHints(root, Boolean(data.brush));
  if (data.taps) view.taps.addTools(tapTools, root);
  keepFocus(root, view);
  root.close = () => {
    for (const stage of stages) stage.close();
    view.readouts.delete(readout);
  };
  view.change({});
  return root;
}

export default function ({ parentElement, data, setTriggerValue }) {
  if (!groups.has(data.group)) groups.set(data.group, Object.assign(new View(), { wipe: data.wipeAt }));
  const view = groups.get(data.group), old = parentElement.querySelector(".viewer"), size = data.panels[0]?.size;
  if (data.brush) {
    const { paints } = data.brush;
    if (String(view.brush?.size) !== String(size) || view.brush.paints !== paints) view.brush = new Brush(view, size, paints);
    if (!old?.layout) view.brush.forgetServer();
    view.brush.update(data.brush, setTriggerValue);
    view.change({});
  }
  if (data.taps) {
    if (String(view.taps?.size) !== String(size)) view.taps = new Taps(view, size);
    view.taps.update(data.taps, setTriggerValue, !old);
  }
  // The mere echo of a stroke rebuilds nothing.
  const layout = data.brush && JSON.stringify({ ...data, brush: data.brush.paints });
  const rebuild = () => {
    if (layout && old?.layout === layout) return;
    old?.close();
    old?.remove();
    build(parentElement, view, data, setTriggerValue).layout = layout;
  };
  if (old?.held.size) old.next = rebuild;
  else rebuild();
  return () => parentElement.querySelector(".viewer")?.close();
}
