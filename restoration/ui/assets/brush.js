// The viewer's stripes over what is left out, and the brush that paints those or a subject's outline.

const STRIPE_PERIOD = 12; // CSS pixels
const STROKE_TOLERANCE = 0.06; // share of its width by which a stored stroke may leave the drawn one
const FIRST_WIDTH = 1 / 30; // of the picture's longer side
const WIDTHS = [1, 3, 5, 7, 9, 13, 17, 23, 31, 41, 55, 75, 101, 135, 181, 241, 321, 431, 575, 751]; // odd, to be centred
// By what is painted: each button's text, with whether it paints "back" as `masks.painted` has it.
const MODES = {
  mask: [["Paint out", false], ["Paint back", true]],
  outline: [["Add to it", true], ["Take away", false]],
};

// Orange and black stripes, which differ in lightness and so show on any picture and to any eye.
class Stripes {
  constructor(parent, { source, step } = {}) {
    Object.assign(this, { step, canvas: Object.assign(add(parent, "canvas", "stripes"), { ariaHidden: "true" }) });
    if (source) this.image = Object.assign(new Image(), { src: source, onload: () => this.redraw?.() });
  }

  draw(corner, scale, viewport, size, strokes) {
    this.redraw = () => this.draw(corner, scale, viewport, size, strokes);
    if (viewport.includes(0)) return;
    const { canvas, image, step } = this, pen = canvas.getContext("2d"), density = Math.min(devicePixelRatio, 2);
    [canvas.width, canvas.height] = viewport.map((length) => length * density);
    pen.setTransform(density * scale, 0, 0, density * scale, density * corner[0], density * corner[1]);
    pen.rect(0, 0, ...size);
    pen.clip();
    Object.assign(pen, { lineCap: "round", lineJoin: "round", imageSmoothingQuality: "high" });
    pen.imageSmoothingEnabled = scale * step * density < 2;
    // Once for each time that it is shrunk, so that a hairline does not fade.
    for (let n = 0; image?.naturalWidth && n < Math.min(1 / (scale * step), 6); n++) {
      pen.drawImage(image, 0, 0, image.naturalWidth * step, image.naturalHeight * step);
    }
    for (const { is_back, width, points } of strokes) {
      pen.globalCompositeOperation = is_back ? "destination-out" : "source-over";
      pen.lineWidth = width;
      pen.beginPath();
      pen.moveTo(points[0][0] + 0.49, points[0][1] + 0.5); // a line of no length would not be drawn
      for (const [x, y] of points) pen.lineTo(x + 0.5, y + 0.5);
      pen.stroke();
    }
    pen.setTransform(density, 0, 0, density, 0, 0);
    pen.globalCompositeOperation = "source-in";
    pen.fillStyle = pen.createPattern(Stripes.tile(), "repeat");
    pen.fillRect(0, 0, ...viewport);
  }

  static tile() {
    const side = STRIPE_PERIOD, tile = new OffscreenCanvas(side, side), pen = tile.getContext("2d");
    for (let x = 0; x < side; x++) {
      for (let y = 0; y < side; y++) {
        pen.fillStyle = (x + y) % side < side / 4 ? "#ffb000a0" : "#00000060";
        pen.fillRect(x, y, 1, 1);
      }
    }
    Stripes.tile = () => tile;
    return tile;
  }
}

// The strokes of `masks.painted`, and their buttons. It belongs to a view, so it outlives a rebuilt viewer.
class Brush {
  strokes = [];
  history = []; // earlier lists of strokes
  sent = new Sent();

  static textOf(strokes) {
    return strokes.map((s) => [s.is_back ? "back" : "out", s.width, ...s.points.flat()].join(" ")).join("/");
  }

  constructor(view, size, paints) {
    Object.assign(this, { view, size, paints, isBack: MODES[paints][0][1] });
    this.widths = WIDTHS.filter((width) => width <= Math.max(...size) / 4 + 5);
    this.width = this.widths.findLast((width) => width <= Math.max(...size) * FIRST_WIDTH) ?? 1;
  }

  get shown() {
    return this.open ? [...this.strokes, this.open] : this.strokes;
  }

  // Draw into an SVG group the strokes that the server's picture does not show yet.
  drawPending(group) {
    const known = this.received?.split("/") ?? [];
    group.replaceChildren();
    for (const stroke of this.shown.filter((each) => !known.includes(Brush.textOf([each])))) {
      const points = [stroke.points[0], ...stroke.points].flat().map((at) => at + 0.5).join(" ");
      addShape(group, "polyline", { points, class: stroke.is_back ? "added" : "removed" }).style.strokeWidth = stroke.width;
    }
  }

  // The next strokes from the server are taken, whatever they are.
  forgetServer() {
    Object.assign(this, { sent: new Sent(), received: null });
  }

  // Take the server's strokes, unless they only echo some that have since been added to.
  update({ strokes, most }, report) {
    Object.assign(this, { most, report });
    const text = Brush.textOf(strokes);
    if (!this.sent.isEcho(text) && text !== this.received) Object.assign(this, { strokes, history: [], isPenDown: false });
    this.received = text;
  }

  stroke(...places) {
    return { is_back: this.isBack, width: this.width, points: places.map((place) => this.pixelOf(place)) };
  }

  pixelOf(place) {
    return place.map((at, axis) => Math.min(Math.floor(at), this.size[axis] - 1));
  }

  begin(place) {
    Object.assign(this, { open: place && this.stroke(place), isPenDown: false });
    this.view.change({});
  }

  extend(place) {
    this.open.points.push(this.pixelOf(place));
    this.view.change({});
  }

  end() {
    const points = simplified(this.open.points, Math.max(STROKE_TOLERANCE * this.open.width, 0.75));
    const stroke = { ...this.open, points };
    this.open = null;
    this.keep([...this.strokes, stroke]);
  }

  // By keyboard: a dot, or with the pen down a line from the last point.
  addPoint(place) {
    const from = this.isPenDown ? [this.strokes.at(-1).points.at(-1)] : [];
    this.isPenDown = this.keep([...this.strokes, this.stroke(...from, place)]);
  }

  keep(strokes, history = [...this.history, this.strokes]) {
    const text = Brush.textOf(strokes), fits = text.length <= this.most;
    this.status.textContent = fits ? "" : `The ${this.paints} is full. Undo some strokes, and use a wider brush.`;
    if (fits) {
      Object.assign(this, { strokes, history, isPenDown: false });
      this.sent.add(text);
      this.report("painted", { text });
    }
    this.view.change({});
    return fits;
  }

  undo() {
    this.keep(this.history.at(-1) ?? this.strokes.slice(0, -1), this.history.slice(0, -1));
  }

  addTools(parent) {
    const tools = add(parent, "div", "tools"), button = (text, onclick) => Object.assign(add(tools, "button", "", text), { onclick });
    const modes = MODES[this.paints].map(([text, isBack]) => [button(text, () => choose({ isBack })), isBack]);
    button("Undo", () => this.undo());
    button("Clear", () => this.strokes.length && this.keep([]));
    const label = add(tools, "label", "size", "Size"), slider = add(label, "input"), readout = add(label, "span");
    const choose = (values) => {
      Object.assign(this, values);
      for (const [mode, isBack] of modes) mode.ariaPressed = String(this.isBack === isBack);
      readout.textContent = slider.ariaValueText = `${this.width} px`;
      this.view.change({});
    };
    Object.assign(slider, { type: "range", min: 0, max: this.widths.length - 1, ariaLabel: "Size of the brush" });
    Object.assign(slider, { value: this.widths.indexOf(this.width), oninput: () => choose({ width: this.widths[slider.value] }) });
    this.status = Object.assign(add(tools, "span"), { role: "status" });
    choose({});
  }
}
