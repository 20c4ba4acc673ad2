// The slider, buttons and keys that move the stage through time.

const stage = viewportOf(one("#stage"));

class Player {
  time = 0;
  animation = null;

  // `stops()` gives the times that the arrows go to, and `draw(time)` returns the clock's words.
  // Playing takes a second for each `pace` of time.
  constructor({ duration, step, pace, stops, draw }) {
    Object.assign(this, { duration, pace, draw, slider: one("#scrubber"), button: one("#play") });
    const back = () => this.seek(stops().findLast((at) => at < this.time) ?? 0);
    const forward = () => this.seek(stops().find((at) => at > this.time) ?? duration);
    const stepBy = (steps) => () => this.seek((Math.round(this.time / step) + steps) * step);
    const keys = {
      ArrowLeft: back,
      ArrowRight: forward,
      "Shift+ArrowLeft": stepBy(-1),
      "Shift+ArrowRight": stepBy(1),
      " ": () => this.toggle(),
    };
    const revealing = Object.entries(keys).map(([key, action]) => [key, () => (action(), this.reveal())]);
    onKeys(() => Object.fromEntries(revealing));
    this.button.addEventListener("click", () => this.toggle());
    one("#back").addEventListener("click", back);
    one("#forward").addEventListener("click", forward);
    this.slider.addEventListener("input", () => this.seek(this.slider.valueAsNumber));
    this.slider.max = duration;
    this.show(0);
  }

  show(time) {
    this.slider.value = this.time = clamp(time, 0, this.duration);
    one("#clock").textContent = this.slider.ariaValueText = this.draw(this.time);
    stage.draw();
  }

  seek(time) {
    this.stop();
    this.show(time);
  }

  stop() {
    cancelAnimationFrame(this.animation);
    this.animation = null;
    this.button.ariaPressed = "false";
  }

  toggle() {
    if (this.animation !== null) return this.stop();
    if (this.time >= this.duration) this.seek(0);
    const [from, began] = [this.time, performance.now()];
    const advance = () => {
      this.show(from + ((performance.now() - began) / 1000) * this.pace);
      if (this.time < this.duration) this.animation = requestAnimationFrame(advance);
      else this.stop();
    };
    this.button.ariaPressed = "true";
    advance();
  }

  reveal() {
    one(".player").scrollIntoView({ block: "nearest" });
  }
}

