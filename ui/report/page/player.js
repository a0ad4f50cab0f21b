
// The player shows frames that were drawn when the report was made. It interprets no escape sequence.

function drawCells(line, rowNumber) {
  const runs = data.film.rows[rowNumber];
  line.replaceChildren();
  for (let i = 0; i < runs.length; i += 2) {
    const s = data.film.styles[runs[i]];
    Object.assign(line.appendChild(span(s.class, runs[i + 1])).style, {color: s.fg ?? "", backgroundColor: s.bg ?? "", width: s.cells ? s.cells + "ch" : ""});
  }
}

const smallestFit = 11, largestFit = 14;

class Player {
  // stops are the denials that the recording covers, in order: each has a frame and a caption.
  constructor(frames, stops) {
    Object.assign(this, {frames, stops, stop: null, index: -1, numbers: [], drawn: [], timer: null, zoom: 0, length: frames.at(-1).at});
    byId("seek").max = this.length;
    byId("seek").oninput = e => this.scrub(Number(e.target.value));
    byId("seek").onkeydown = e => this.nudge(e);
    byId("play").onclick = () => this.timer === null ? this.play() : this.pause();
    byId("next").onclick = () => this.seek((this.stop ? stops[stops.indexOf(this.stop) + 1] : stops.find(s => s.frame >= this.index)) ?? stops[0]);
    byId("next").hidden = stops.length === 0;
    byId("smaller").onclick = () => this.fit(this.zoom = Math.max(this.size - 1, 4));
    byId("larger").onclick = () => this.fit(this.zoom = Math.min(this.size + 1, 32));
    byId("undock").onclick = () => document.body.classList.remove("docked");
    for (const place of new Set(stops.map(s => Math.round(500 * frames[s.frame].at / (this.length || 1))))) {
      byId("marks").appendChild(element("i")).style.left = place / 5 + "%";
    }
    addEventListener("resize", () => this.fit());
    this.seek(stops[0] ?? {frame: frames.length - 1});
  }

  // seek shows a moment. The caption names it even where the terminal showed no line for it.
  seek(moment) {
    this.pause();
    this.show(moment.frame);
    this.stop = this.stops.includes(moment) ? moment : null;
    byId("caption").textContent = byId("caption").title = moment.caption ?? "Recording";
    byId("caption").className = this.stop ? "bad" : "";
    const [first, last] = moment.line && this.frames[moment.frame].line || [];
    for (let y = first; y <= last; y++) byId("rows").children[y].className = "marked";
  }

  // summon is seek for a click elsewhere on the page, from where a narrow window does not show the player.
  summon(moment) {
    document.body.classList.add("docked");
    this.seek(moment);
    this.follow();
  }

  scrub(at) {
    this.seek({frame: Math.max(this.frames.findLastIndex(f => f.at <= at), 0)});
    byId("seek").value = at;
  }

  // An arrow key moves by a second or so, and always to another frame.
  nudge(e) {
    const way = {ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1}[e.key];
    if (!way || e.altKey) return;
    e.preventDefault();
    const at = this.frames[this.index].at + way * Math.min(1000, this.length / 20);
    const near = this.frames.findLastIndex(f => f.at <= at);
    this.seek({frame: way > 0 ? Math.min(Math.max(near, this.index + 1), this.frames.length - 1) : Math.max(Math.min(near, this.index - 1), 0)});
  }

  play(until = this.frames.length - 1) {
    this.seek({frame: this.index > until || this.index === this.frames.length - 1 ? 0 : this.index});
    byId("play").textContent = "Pause";
    let at = this.frames[this.index].at, before = performance.now();
    this.timer = setInterval(() => {
      const now = performance.now();
      at += (now - before) * byId("speed").value;
      before = now;
      let next = this.index;
      while (next < until && this.frames[next + 1].at <= at) next++;
      this.show(next);
      byId("seek").value = at;
      if (next === until) this.pause();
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
    for (const [y, line] of [...byId("rows").children].entries()) {
      if (this.drawn[y] !== this.numbers[y]) drawCells(line, this.drawn[y] = this.numbers[y]);
      line.className = "";
    }
    const [x, y] = frame.cursor ?? [0, 0];
    Object.assign(byId("cursor").style, {left: x + "ch", top: 1.25 * y + "em"});
    byId("cursor").hidden = !frame.cursor || !!frame.line;
    byId("seek").value = frame.at;
    byId("seek").ariaValueText = byId("clock").textContent = clockTime(frame.wall, 1);
    if (frame !== last) this.follow();
  }

  // follow scrolls to the cursor's row where the screen is higher than its window.
  follow() {
    const {cursor, line} = this.frames[this.index], y = line?.[1] ?? cursor?.[1];
    if (y !== undefined) byId("window").scrollTop = (y + 4) * 1.25 * this.size - byId("window").clientHeight;
  }

  // fit picks the size at which all columns show, as far as that can be read.
  fit() {
    const screen = byId("screen"), padding = 24, trial = 100;
    Object.assign(screen.style, {width: this.frames[this.index].cols + "ch", fontSize: trial + "px"});
    const size = Math.floor(4 * trial * (byId("player").clientWidth - padding) / screen.offsetWidth) / 4;
    this.size = this.zoom || Math.min(Math.max(size, smallestFit), largestFit);
    screen.style.fontSize = this.size + "px";
  }
}
