"use strict";

const byId = id => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const number = n => n.toLocaleString("en");
const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
const clockTime = (wall, fractionalSecondDigits) =>
  new Date(wall).toLocaleTimeString("en", {hourCycle: "h23", hour: "2-digit", minute: "2-digit", second: "2-digit", fractionalSecondDigits});

// element is the only way in which the session's text gets onto the page: append makes text nodes of strings.
function element(tag, className, ...children) {
  const e = document.createElement(tag);
  if (className) e.className = className;
  e.append(...children.filter(Boolean));
  return e;
}

const span = (className, ...children) => element("span", className, ...children);

function button(className, onclick, ...children) {
  return Object.assign(element("button", className, ...children), {onclick});
}

// row returns a line that opens to what drawBody returns. onOpen is called when the reader opens it.
function row(parts, drawBody, onOpen) {
  const head = button("head", () => box.open(!box.classList.contains("open")), ...parts), box = element("div", "row", head);
  let body;
  head.ariaExpanded = false;
  box.open = on => {
    box.classList.toggle("open", head.ariaExpanded = on);
    if (on && drawBody) body ??= box.appendChild(element("div", "body", ...drawBody()));
    if (on) onOpen?.();
  };
  return box;
}

// A List draws a page of its items at a time. It is one stop for Tab, and the arrow keys move within it.
class List {
  constructor(className, items, draw, pageSize = 100) {
    Object.assign(this, {draw, pageSize, box: element("div", className)});
    this.more = button("more", () => {
      const first = this.drawn.length;
      this.extend(first + this.pageSize);
      this.stopOf(this.drawn[first]).focus();
    });
    this.box.onkeydown = e => this.move(e);
    this.box.addEventListener("focusin", e => this.stops.includes(e.target) && this.makeCurrent(e.target));
    this.show(items);
  }

  stopOf(drawn) {
    return drawn.matches(".row") ? drawn.firstChild : drawn;
  }

  show(items) {
    Object.assign(this, {items, drawn: [], stops: [], current: null});
    this.box.replaceChildren(this.more);
    this.extend(this.pageSize);
  }

  extend(length) {
    for (const item of this.items.slice(this.drawn.length, length)) {
      const drawn = this.draw(item), stop = this.stopOf(drawn);
      stop.tabIndex = -1;
      this.drawn.push(drawn);
      this.stops.push(stop);
      this.more.before(drawn);
    }
    if (!this.current && this.stops.length) this.makeCurrent(this.stops[0]);
    this.more.hidden = this.drawn.length === this.items.length;
    this.more.textContent = `Show more (${number(this.items.length - this.drawn.length)} left)`;
  }

  makeCurrent(stop) {
    if (this.current) this.current.tabIndex = -1;
    (this.current = stop).tabIndex = 0;
  }

  move(e) {
    const at = this.stops.indexOf(e.target);
    const to = {ArrowDown: at + 1, ArrowRight: at + 1, ArrowUp: at - 1, ArrowLeft: at - 1, Home: 0, End: this.stops.length - 1}[e.key];
    if (at < 0 || to === undefined || e.altKey || e.ctrlKey || e.metaKey) return;
    e.preventDefault();
    if (to === this.stops.length) this.extend(to + this.pageSize);
    this.stops[to]?.focus();
  }

  reveal(item) {
    const at = this.items.indexOf(item);
    this.extend(at + 1);
    this.drawn[at].open(true);
    this.drawn[at].scrollIntoView({block: "start"});
    this.stops[at].focus({preventScroll: true});
  }
}
