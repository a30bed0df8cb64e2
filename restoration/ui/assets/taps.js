// "Tap what should be sharp": the field `where`, and its buttons.

const TAP_PROMPT = "Tap what should be sharp";
const EVERYTHING = "all";
const WIPE_CLEARANCE = 0.2; // share of the viewport that a tap uncovers to its left

const tapsIn = (text) => (["", EVERYTHING].includes(text) ? [] : text.split(";").map((tap) => tap.split(",").map(Number)));
const placeOf = (tap) => String(tap.slice(0, 2));

// The taps belong to a view, so they outlive a rebuilt viewer. All are sent each time, so none is lost to a slow run.
class Taps {
  text = ""; // as `experiment/taps.py` reads it
  history = []; // earlier texts
  sent = new Sent();

  constructor(view, size) {
    Object.assign(this, { view, size });
  }

  // Each is x and y, and then any length and angle that the visitor gave.
  get all() {
    return tapsIn(this.text);
  }

  // The taps on subjects that moved, each with its given or found motion.
  get moved() {
    const withMotion = (tap) => (tap.length > 2 ? tap : (this.found.find((found) => placeOf(found) === placeOf(tap)) ?? tap));
    return this.all.map(withMotion).filter(([, , length]) => length > 0);
  }

  // Whether a click on the picture is a tap.
  get isOn() {
    return Boolean(this.isInvited || this.isAskedFor || this.text);
  }

  // Take the server's taps, unless they only echo some that have since been added to.
  update({ text, most, isInvited, arrows }, report, isNewViewer) {
    Object.assign(this, { most, isInvited, report, found: arrows?.found ?? [] });
    if (!this.sent.isEcho(text) && text !== this.received) {
      // A correction from the controls beside the picture can be undone too.
      const places = this.all.map(placeOf), taps = tapsIn(text);
      const isCorrection = taps.length && text !== this.text && taps.every((tap) => places.includes(placeOf(tap)));
      Object.assign(this, { text, history: isCorrection ? [...this.history, this.text] : [] });
    }
    this.received = text;
    // The server does not hear a viewer that it has just replaced.
    if (isNewViewer && text !== this.text && !this.timer) report("tapped", { text: this.text });
  }

  // Mark a pixel at once, and send it after `delay` milliseconds, in which a double click can retract it.
  add(place, delay = 0) {
    const point = place.map((at, axis) => Math.min(Math.floor(at), this.size[axis] - 1)), { all } = this;
    if (all.some((other) => placeOf(other) === placeOf(point))) return;
    if (all.length >= this.most) return void (this.status.textContent = `${this.most} taps are the most. Undo one, or take Everything.`);
    this.keep([...all, point].join(";"), [...this.history, this.text], delay, point);
    this.isRetractable = delay > 0;
  }

  setMotion(point, motion) {
    this.keep(this.all.map((tap) => (placeOf(tap) === placeOf(point) ? [...point, ...motion] : tap)).join(";"));
  }

  retract() {
    if (this.isRetractable) this.undo();
  }

  undo() {
    this.keep(this.history.at(-1) ?? this.all.slice(0, -1).join(";"), this.history.slice(0, -1));
  }

  keep(text, history = [...this.history, this.text], delay = 0, tapped = null) {
    if (text === this.text) return;
    Object.assign(this, { text, history, isRetractable: false });
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.send(tapped), delay);
    this.showState();
  }

  send(tapped) {
    this.timer = null;
    if (this.text === (this.sent.texts.at(-1) ?? this.received)) return;
    this.sent.add(this.text);
    this.report("tapped", { text: this.text });
    const stage = this.view.mainStage;
    if (!tapped || !stage) return;
    // Left of the wipe, nothing would seem to happen.
    const share = stage.onScreen(tapped)[0] / stage.element.clientWidth;
    this.view.change({ wipe: Math.min(this.view.wipe, Math.max(share - WIPE_CLEARANCE, 0.04)) });
  }

  addTools(tools, hints) {
    const button = (text, onclick) => Object.assign(add(tools, "button", "", text), { onclick });
    const ask = button(TAP_PROMPT, () => {
      this.isAskedFor = !this.isAskedFor;
      this.showState();
    });
    const [all, undo, clear] = [button("Everything", () => this.keep(EVERYTHING)), button("Undo", () => this.undo()),
      button("Clear", () => this.keep(""))];
    all.title = "Bring everything into focus. For something that moved, tap it";
    this.status = Object.assign(add(tools, "span"), { role: "status" });
    const hint = add(hints, "p", "hint", "Tap something that moved, or is out of focus. ");
    add(hint, "span", "hint mouse", "By keyboard: arrows move a cross, and Enter taps.");
    this.showState = () => {
      Object.assign(ask, { hidden: this.isInvited || Boolean(this.text), ariaPressed: String(this.isOn) });
      for (const part of [all, undo, clear, hint]) part.hidden = !this.isOn;
      all.ariaPressed = String(this.text === EVERYTHING);
      undo.ariaDisabled = String(!this.text && !this.history.length);
      clear.ariaDisabled = String(!this.text);
      this.status.textContent = "";
      this.view.change({});
    };
    this.showState();
  }
}
