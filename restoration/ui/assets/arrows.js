// The arrows that show how each subject moved. Dragging one's end sets the motion.

const STALK = 30; // CSS pixels between a motion's true end and its knob, so that a finger can hold a short one

class Arrows {
  elements = new Map(); // by the tap's place

  constructor(stage, lengths) {
    Object.assign(this, { stage, lengths });
  }

  draw() {
    const { stage, elements } = this, moved = new Map(stage.taps.moved.map((tap) => [placeOf(tap), tap]));
    for (const [place, element] of elements) {
      if (moved.has(place)) continue;
      element.remove();
      elements.delete(place);
    }
    for (const [place, tap] of moved) {
      if (!elements.has(place)) elements.set(place, this.create(tap.slice(0, 2)));
      const element = elements.get(place), [length, angle] = element.dragged ?? this.inSight(tap);
      const [left, top] = stage.onScreen(tap).map((at) => `${at}px`);
      Object.assign(element.style, { left, top, width: `${length * stage.scale + STALK}px`, rotate: `${-angle}deg` });
    }
  }

  // A motion blurs as its opposite does, so the arrow is turned round if only that keeps its knob in the viewport.
  inSight([x, y, length, angle]) {
    const { stage } = this, [left, top] = stage.onScreen([x, y]), reach = length * stage.scale + STALK;
    const [dx, dy] = [Math.cos, Math.sin].map((part) => reach * part((angle * Math.PI) / 180));
    const isInside = (a, b) => a >= 0 && b >= 0 && a <= stage.element.clientWidth && b <= stage.element.clientHeight;
    return [length, !isInside(left + dx, top - dy) && isInside(left - dx, top + dy) ? angle + 180 : angle];
  }

  create(point) {
    const { stage } = this, element = Object.assign(add(stage.element, "div", "arrow"), { ariaHidden: "true" });
    const knob = Object.assign(add(element, "span", "end"), { title: "Drag to set how far and which way it moved" });
    let down, grip; // where the pointer went down, and from there to the knob's centre
    element.style.setProperty("--stalk", `${STALK}px`);
    knob.onclick = knob.ondblclick = (event) => event.stopPropagation();
    knob.onpointerdown = (event) => {
      event.stopPropagation();
      if (event.button) return;
      knob.setPointerCapture(event.pointerId);
      const { left, right, top, bottom } = knob.getBoundingClientRect();
      [down, grip] = [stage.local(event), [(left + right) / 2 - event.clientX, (top + bottom) / 2 - event.clientY]];
    };
    knob.onpointermove = (event) => {
      const at = stage.local(event);
      if (!knob.hasPointerCapture(event.pointerId) || (!element.dragged && distance(at, down) < 2)) return;
      const [dx, dy] = stage.onScreen(point).map((from, axis) => at[axis] + grip[axis] - from);
      const length = clamp((Math.hypot(dx, dy) - STALK) / stage.scale, ...this.lengths);
      element.dragged = [length, (Math.atan2(-dy, dx) * 180) / Math.PI].map((value) => Number(value.toFixed(1)));
      stage.taps.status.textContent = `${Math.round(length)} px at ${Math.round(element.dragged[1])}°`;
      this.draw();
    };
    knob.onpointerup = knob.onpointercancel = ({ type }) => {
      const motion = element.dragged;
      element.dragged = null;
      if (motion && type === "pointerup") stage.taps.setMotion(point, motion);
      stage.taps.showState();
    };
    return element;
  }
}
