"use strict";
// The player shows frames that were drawn when the report was made. It interprets no escape sequence.

const byId = id => document.getElementById(id);
const clockTime = wall => new Date(wall).toLocaleTimeString([], {hourCycle: "h23"});

// element is the only way in which the session's text gets onto the page.
function element(tag, className, text) {
  const e = document.createElement(tag);
  if (className) e.className = className;
  if (text !== undefined) e.textContent = text;
  return e;
}

class Player {
  // stops are the numbers of the frames that show a denial, in order.
  constructor(film, stops) {
    Object.assign(this, {film, stops, frames: film.frames, index: -1, numbers: [], drawn: [], timer: null});
    const length = this.frames.at(-1).at;
    byId("seek").max = length;
    byId("seek").oninput = e => this.seek(Math.max(this.frames.findLastIndex(f => f.at <= e.target.value), 0));
    byId("play").onclick = () => this.timer === null ? this.play() : this.pause();
    byId("next").onclick = () => this.seek(stops.find(n => n > this.index) ?? stops[0]);
    byId("next").hidden = stops.length === 0;
    for (const place of new Set(stops.map(n => Math.round(500 * this.frames[n].at / (length || 1))))) {
      byId("marks").appendChild(element("i")).style.left = place / 5 + "%";
    }
    addEventListener("resize", () => this.fit());
    this.show(stops[0] ?? this.frames.length - 1);
  }

  seek(index) {
    this.pause();
    this.show(index);
  }

  play() {
    if (this.index === this.frames.length - 1) this.show(0);
    byId("play").textContent = "Pause";
    let at = this.frames[this.index].at, before = performance.now();
    this.timer = setInterval(() => {
      const now = performance.now();
      at += (now - before) * byId("speed").value;
      before = now;
      let next = this.index;
      while (next + 1 < this.frames.length && this.frames[next + 1].at <= at) next++;
      this.show(next);
      byId("seek").value = at;
      if (next === this.frames.length - 1) this.pause();
    }, 30);
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    byId("play").textContent = "Play";
  }

  // A frame holds only its changes, so going back starts from the first.
  show(index) {
    const last = this.frames[this.index], frame = this.frames[index];
    for (let n = index < this.index ? 0 : this.index + 1; n <= index; n++) {
      const changes = this.frames[n].changes ?? [];
      for (let i = 0; i < changes.length; i += 2) this.numbers[changes[i]] = changes[i + 1];
    }
    this.index = index;
    if (last?.cols !== frame.cols || last?.rows !== frame.rows) {
      byId("rows").replaceChildren(...Array.from({length: frame.rows}, () => element("div")));
      this.drawn = [];
      this.fit();
    }
    for (let y = 0; y < frame.rows; y++) {
      if (this.drawn[y] !== this.numbers[y]) this.drawRow(byId("rows").children[y], this.film.rows[this.numbers[y]]);
      this.drawn[y] = this.numbers[y];
    }
    const [x, y] = frame.cursor ?? [0, 0];
    Object.assign(byId("cursor").style, {left: x + "ch", top: 1.25 * y + "em"});
    byId("cursor").hidden = !frame.cursor;
    byId("seek").value = frame.at;
    byId("clock").textContent = clockTime(frame.wall);
  }

  drawRow(line, runs) {
    line.replaceChildren();
    for (let i = 0; i < runs.length; i += 2) {
      const s = this.film.styles?.[runs[i]] ?? {};
      Object.assign(line.appendChild(element("span", "", runs[i + 1])).style, {
        color: s.fg ?? "", backgroundColor: s.bg ?? "", width: s.cells ? s.cells + "ch" : "",
        fontWeight: s.bold ? "bold" : "", fontStyle: s.italic ? "italic" : "", textDecoration: s.underline ? "underline" : "",
      });
    }
  }

  // fit picks the font size at which all columns show.
  fit() {
    const screen = byId("screen"), padding = 24, trial = 100;
    Object.assign(screen.style, {width: this.frames[this.index].cols + "ch", fontSize: trial + "px"});
    const size = trial * (byId("window").clientWidth - padding) / screen.offsetWidth;
    screen.style.fontSize = Math.min(Math.max(Math.floor(size * 4) / 4, 6), 15) + "px";
  }
}
