// The viewer's images, and the tiles of a large one.

const MAX_ENLARGEMENT = 1.2; // of an overview or a tile, before finer tiles replace it
const DEMAND_PAUSE = 500; // milliseconds between two requests for full size; the view must rest for half of that

// Asks the server to compute the tiles in view at full size, and says whether they are what is shown.
class Demand {
  ready = new Set();
  missing = [];

  constructor(layer, parent) {
    Object.assign(this, { layer, notice: Object.assign(add(parent, "span", "notice"), { role: "status" }) });
  }

  update(wanted, isLoaded) {
    this.missing = [...wanted].filter(([name]) => !this.ready.has(name));
    this.movedAt = performance.now();
    const words = !wanted.size ? "At screen size" : isLoaded ? "From the full-size result"
      : `Enlarged from screen size. ${this.progress ?? "Restoring this part at full size…"}`;
    if (this.notice.textContent !== words) this.notice.textContent = words;
    if (this.missing.length && !this.isAsking) this.ask();
  }

  async ask() {
    this.isAsking = true;
    while (this.missing.length && this.notice.isConnected) {
      await new Promise((wake) => setTimeout(wake, DEMAND_PAUSE));
      const asked = this.missing, { address, side } = this.layer.panel.tiles;
      if (!asked.length || performance.now() - this.movedAt < DEMAND_PAUSE / 2) continue;
      const spans = [1, 0].map((axis) => {
        const starts = asked.map(([, { start }]) => start[axis]);
        return `${Math.min(...starts)}-${Math.max(...starts) + side * asked[0][1].step}`;
      });
      const answer = await fetch(`${address}/${spans.join("/")}`, { method: "POST" }).catch(() => null);
      if (answer?.status === 204) for (const [name] of asked) this.ready.add(name);
      this.progress = (await answer?.text()) || null;
      this.layer.redraw();
      if (answer?.ok === false) return; // its reason stays on show, and nothing more is asked
    }
    this.isAsking = false;
  }
}

// One image. If it is a tile pyramid's overview, the finer tiles in the viewport are drawn over it.
class Layer {
  tiles = new Map();

  constructor(parent, panel, paintsMask) {
    Object.assign(this, { panel, element: add(parent, "div", "layer") });
    this.image = Object.assign(add(this.element, "img"), { src: panel.source, alt: panel.label, decoding: "sync" });
    if (panel.stripes || paintsMask) this.stripes = new Stripes(this.element, panel.stripes ?? {});
    if (panel.tiles?.on_demand) this.demand = new Demand(this, parent);
  }

  draw(corner, scale, viewport) {
    const { size, smooth, tiles } = this.panel;
    this.redraw = () => this.draw(corner, scale, viewport);
    // Place an image that is downscaled by `step` and covers `length` full-size pixels from `start`.
    const position = (image, step, start, length) => {
      const [[left, right], [top, bottom]] = [0, 1].map((axis) => {
        const end = start[axis] + Math.ceil(Math.min(length[axis], size[axis] - start[axis]) / step) * step;
        return [start[axis], end].map((place) => Math.round(corner[axis] + place * scale));
      });
      // Square pixels, except at the small odd scales where they would come out uneven.
      const square = step === 1 && !smooth && (scale >= 2 || Math.abs(scale - 1) < 1e-6);
      Object.assign(image.style, {
        left: `${left}px`, top: `${top}px`, width: `${right - left}px`, height: `${bottom - top}px`,
        imageRendering: square ? "pixelated" : "auto",
      });
    };
    position(this.image, tiles?.step ?? 1, [0, 0], size);
    if (!tiles?.address) return;
    const step = 2 ** Math.max(Math.floor(Math.log2(MAX_ENLARGEMENT / (scale * Math.min(devicePixelRatio, 2)))), 0);
    const wanted = new Map(), side = tiles.side * step;
    const [[x0, x1], [y0, y1]] = [0, 1].map((axis) =>
      [0, viewport[axis]].map((at) => Math.floor(clamp((at - corner[axis]) / scale, 0, size[axis] - 1) / side)));
    // A dense screen alone is no reason to compute the full size.
    const needsTiles = step < tiles.step && (!this.demand || scale * tiles.step > MAX_ENLARGEMENT);
    for (let y = y0; y <= y1 && needsTiles; y++) {
      for (let x = x0; x <= x1; x++) wanted.set(`${step}/${y}/${x}`, { step, start: [x * side, y * side] });
    }
    const allLoaded = [...wanted.keys()].every((name) => this.tiles.get(name)?.image.complete);
    this.demand?.update(wanted, allLoaded && [...wanted.keys()].every((name) => this.tiles.get(name).image.naturalWidth));
    for (const [name, tile] of this.tiles) {
      // Tiles of another scale stay until those that replace them have come.
      if (wanted.has(name) || (tile.step !== step && !allLoaded && tile.image.complete)) continue;
      tile.image.remove();
      this.tiles.delete(name);
    }
    for (const [name, tile] of wanted) {
      if (this.tiles.has(name) || (this.demand && !this.demand.ready.has(name))) continue;
      const image = Object.assign(add(this.element, "img", "tile"), { alt: "", src: `${tiles.address}/${name}` });
      image.onload = () => this.demand && this.redraw();
      image.onerror = () => (image.hidden = true);
      this.tiles.set(name, { ...tile, image });
    }
    for (const { image, step, start } of this.tiles.values()) position(image, step, start, Array(2).fill(tiles.side * step));
  }
}
