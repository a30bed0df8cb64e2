// What the pointer and the keyboard do on a stage: pan, zoom, wipe, draw and tap.

const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const DRAG_DISTANCE = 8; // CSS pixels that a pointer may slip, and still click
const DOUBLE_TAP = { milliseconds: 400, pixels: 24 }; // for browsers that do not count a finger's clicks

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

class Gestures {
  pointers = new Map();

  constructor(stage, report, isClickable) {
    Object.assign(this, { stage, report });
    // A tap or a stroke may rebuild the viewer, so the cross is kept with them.
    this.kept = stage.taps || stage.brush || {};
    this.listenToPointers();
    this.listenToKeys();
    if (stage.handle) this.listenToWipe();
    if (stage.taps) stage.element.onclick = (event) => this.tap(event);
    if (!isClickable) return;
    stage.element.style.cursor = "pointer";
    stage.element.onclick = () => this.dragged || report("clicked", true);
  }

  // The pixel under the keyboard's cross, once a key has called for one.
  get cursor() {
    return this.kept.cursor;
  }

  press(event) {
    Object.assign(this, { down: this.stage.local(event), dragged: false, isOnKnob: event.target.matches(".knob") });
  }

  tap(event) {
    const { stage, stage: { taps } } = this, at = stage.local(event), last = taps.lastClick;
    if (!taps.isOn || !this.down || this.dragged || this.isOnKnob) return;
    const isSecond = last && event.timeStamp - last.time < DOUBLE_TAP.milliseconds && distance(at, last.at) < DOUBLE_TAP.pixels;
    Object.assign(taps, { lastClick: { time: event.timeStamp, at }, cursor: null });
    if (event.detail > 1 || isSecond) return taps.retract();
    const isOnPicture = at.every((value, axis) => {
      const pixel = (value - stage.corner[axis]) / stage.scale;
      return pixel >= 0 && pixel <= stage.size[axis];
    });
    if (isOnPicture) taps.add(stage.pixelAt(at), DOUBLE_TAP.milliseconds);
  }

  drawShape(end) {
    const [[x1, y1], [x2, y2]] = [this.start, end], { overlay, tool } = this.stage;
    const box = { x: Math.min(x1, x2), y: Math.min(y1, y2), width: Math.abs(x2 - x1), height: Math.abs(y2 - y1) };
    this.shape?.remove();
    this.shape = tool !== "box" ? addShape(overlay, "line", { x1, y1, x2, y2 }) : addShape(overlay, "rect", box);
    return [x1, y1, x2, y2];
  }

  finish(end) {
    const drawn = this.drawShape(end);
    if (distance(this.start, end) >= 2) this.report("drawn", drawn);
    this.start = null;
  }

  // Drawing by keyboard: arrows move a crosshair, and the view pans to follow it.
  moveCursor({ key, shiftKey }) {
    const { stage, kept } = this, viewport = [stage.element.clientWidth, stage.element.clientHeight];
    kept.cursor ??= stage.pixelAt(viewport.map((length) => length / 2));
    if (ARROWS[key]) {
      const stride = (shiftKey ? 1 : 10) / stage.scale;
      kept.cursor = this.cursor.map((at, axis) => clamp(at - stride * ARROWS[key][axis], 0, stage.size[axis]));
      if (this.start) this.drawShape(this.cursor);
    } else if (key === "Escape") {
      this.shape?.remove();
      this.start = null;
      stage.brush?.begin(null);
    } else if (stage.brush) stage.brush.addPoint(this.cursor);
    else if (stage.tool === "tap") stage.taps.add(this.cursor);
    else if (stage.tool === "point") this.report("drawn", [...this.cursor, ...this.cursor]);
    else if (this.start) this.finish(this.cursor);
    else this.start = this.cursor;
    const places = stage.onScreen(this.cursor);
    stage.move(1, places.map((at, axis) => clamp(at, 0, viewport[axis]) - at));
    stage.moveRing(places.map((at, axis) => clamp(at, 0, viewport[axis])));
  }

  listenToPointers() {
    const { stage, pointers, stage: { element, brush } } = this;
    const spread = () => (pointers.size > 1 ? distance(...pointers.values()) : 1);
    element.onpointerdown = (event) => {
      element.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, stage.local(event));
      this.press(event);
      this.shape?.remove();
      const draws = stage.draws && pointers.size === 1 && !event.shiftKey && !event.button;
      const place = draws ? stage.pixelAt(this.down) : null;
      if (brush) brush.begin(place);
      else this.start = place;
    };
    element.onpointermove = (event) => {
      stage.moveRing(stage.local(event));
      if (!pointers.has(event.pointerId)) return;
      const from = pointers.get(event.pointerId), to = stage.local(event), before = spread();
      pointers.set(event.pointerId, to);
      if (brush?.open) return void brush.extend(stage.pixelAt(to));
      if (this.start) return void this.drawShape(stage.pixelAt(to));
      this.dragged ||= pointers.size > 1 || distance(to, this.down) > DRAG_DISTANCE;
      stage.move(spread() / before, to.map((value, axis) => (value - from[axis]) / pointers.size), to);
    };
    element.onpointerup = element.onpointercancel = (event) => {
      if (pointers.delete(event.pointerId) && event.type === "pointerup") {
        const end = stage.pixelAt(stage.local(event));
        if (brush?.open) brush.end();
        else if (this.start) this.finish(end);
        else if (stage.tool === "point" && !this.dragged) this.report("drawn", [...end, ...end]);
      }
      this.start = null;
      brush?.begin(null);
    };
    element.onpointerleave = () => stage.ring && (stage.ring.hidden = true);
    element.ondblclick = (event) => brush || stage.move(2, [0, 0], stage.local(event));
    element.addEventListener("wheel", (event) => {
      // The wheel scrolls the page, until the picture has been clicked.
      if (!event.ctrlKey && !element.matches(":focus")) return;
      event.preventDefault();
      stage.move(Math.exp(-clamp(event.deltaY, -40, 40) / 150), [0, 0], stage.local(event));
    }, { passive: false });
  }

  listenToKeys() {
    const { stage } = this;
    stage.element.onkeydown = (event) => {
      const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 1 / stage.view.zoom }[event.key];
      const movesCursor = stage.tool && (ARROWS[event.key] || ["Enter", " ", "Escape"].includes(event.key));
      if (event.ctrlKey || event.metaKey || !(factor || movesCursor || ARROWS[event.key])) return;
      event.preventDefault();
      if (!movesCursor) stage.move(factor ?? 1, (ARROWS[event.key] ?? [0, 0]).map((step) => 40 * step));
      else if (event.target === stage.element) this.moveCursor(event);
    };
  }

  // A click on the wipe's line, away from its knob, goes on to the picture under it.
  listenToWipe() {
    const { stage, stage: { handle, view } } = this;
    const wipeTo = (share) => view.change({ wipe: clamp(share, 0, 1) });
    handle.onpointerdown = (event) => {
      event.stopPropagation();
      handle.setPointerCapture(event.pointerId);
      this.press(event);
    };
    handle.onpointermove = (event) => {
      if (!handle.hasPointerCapture(event.pointerId)) return;
      this.dragged ||= this.isOnKnob || distance(stage.local(event), this.down) > DRAG_DISTANCE;
      if (this.dragged) wipeTo(stage.local(event)[0] / stage.element.clientWidth);
    };
    handle.onkeydown = (event) => {
      const step = { ArrowLeft: -0.05, ArrowRight: 0.05, Home: -1, End: 1 }[event.key];
      if (!step) return;
      event.preventDefault();
      event.stopPropagation();
      wipeTo(view.wipe + step);
    };
  }
}
