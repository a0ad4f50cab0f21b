
// The rows of the page's sections, and what they open to.

let player;
const steps = new Map((data.steps.items ?? []).map(s => [s.number, s]));
const pill = (tone, text) => span("pill " + tone, text);
const note = text => text && element("p", "note", text);
const part = (title, ...children) => children.some(Boolean) && element("div", "part", element("h3", "", title), ...children);
const listOf = (items, draw) => items?.length && new List("list", items, draw, 30).box;
const leftOut = (n, noun, where) => n && note(`${count(n, "more " + noun)} not on this page. ${where}`);

function stepLink(n) {
  const link = element("a", "link", span("number", String(n)), span("text", steps.get(n)?.command ?? "not on this page"));
  if (steps.has(n)) link.href = "#step-" + n;
  return link;
}

function stepRow(s) {
  const parts = [
    span("number", String(s.number)), span(s.edits ? "text prose" : "text", s.command),
    span("meta", s.undone && pill("", "undone"), s.denied && pill("bad", count(s.denied, "denial")), s.wouldDeny && pill("caution", number(s.wouldDeny) + " would be denied"),
      s.changed && pill("accent", count(s.changed, "change")), s.state && span("state " + s.tone, s.state), span("took", s.duration)),
  ];
  const recorded = player && s.last >= 0, caption = `Step ${s.number}: ${s.command}`;
  const play = () => {
    player.summon({frame: s.first, caption});
    if (s.first < s.last) player.play(s.last);
  };
  const box = row(parts, () => [
    !s.edits && element("pre", "command", s.command),
    element("p", "note where", span("", clockTime(s.wall), s.dir && " in ", s.dir && element("code", "", s.dir)), recorded && button("plain replay", play, "▶ Play this step")),
    part("Denials", listOf(s.denials, eventRow)),
    part("Changes", listOf(s.changes.items, fileRow), leftOut(s.changes.omitted, "change", `agentsh diff --step ${s.number} has them.`)),
    part("Output", note(s.outputNote), s.output && output(s.output)),
    part("Destinations", listOf(s.destinations, eventRow)),
    part("Processes", listOf(s.processes.items, processRow), leftOut(s.processes.omitted, "program", "agentsh log --all lists them.")),
  ], () => recorded && player.summon({frame: s.last, caption}));
  box.id = "step-" + s.number;
  return box;
}

function output(text) {
  const box = Object.assign(element("pre", "output", text), {tabIndex: 0});
  requestAnimationFrame(() => box.scrollTop = box.scrollHeight);
  return box;
}

function processRow(p) {
  const box = row([span("text", p.text), p.mark && span("meta", pill(p.mark === "denied" ? "bad" : "caution", p.mark))]);
  box.classList.add("process");
  box.firstChild.style.setProperty("--depth", p.depth ?? 0);
  return box;
}

const kindTones = {added: "good", deleted: "bad", modified: "caution", renamed: "accent"};

function fileRow(f) {
  const last = f.steps?.at(-1), by = last && steps.get(last);
  return row([
    span("kind " + (kindTones[f.kind] ?? ""), f.kind),
    span("what", span("text whole", f.path), by && span("detail by", `step ${f.steps.slice(-5).join(", ")}: ${by.command}`)),
    span("meta", f.count && span("took", count(f.count, "file")), f.added && span("lines good", "+" + number(f.added)), f.removed && span("lines bad", "−" + number(f.removed))),
  ], () => [f.steps && part("Changed by", new List("links", f.steps, stepLink, 10).box), f.diff && diff(data.diffs[f.diff - 1]), note(f.note)]);
}

function diff(text) {
  const box = element("div", "lines-of");
  let old, now;
  for (const line of text.split("\n")) {
    const hunk = /^@@ -(\d+)\S* \+(\d+)/.exec(line), mark = line[0];
    if (hunk) [old, now] = [Number(hunk[1]), Number(hunk[2])];
    const inOld = mark === " " || mark === "-", inNew = mark === " " || mark === "+";
    box.append(element("div", {"+": "good", "-": "bad", " ": ""}[mark] ?? "hunk", element("i", "", inOld && String(old++)), element("i", "", inNew && String(now++)), span("", line)));
  }
  return Object.assign(element("div", "diff", box), {tabIndex: 0});
}

// eventRow is for denials, destinations and whatever else can repeat. Each repeat has a button of its own.
function eventRow(item) {
  const moments = item.moments, numbers = [...new Set(moments.map(m => m.step).filter(Boolean))];
  const visit = m => player && m?.frame >= 0 && player.summon(m);
  const moment = m => button("moment", () => visit(m), clockTime(m.wall, 3));
  const box = row([
    element("time", "", clockTime(moments[0].wall)),
    span("what", span("text", item.mark && pill(item.mark === "denied" ? "bad" : "caution", item.mark), item.verb && span("verb", item.verb + " "), span("object", item.text)), item.detail && span("detail", item.detail)),
    item.count > 1 && span("meta", span("took", "×" + number(item.count))),
  ], () => [
    item.count > 1 && part("Each time", moments.length && new List("moments", moments, moment, 50).box, leftOut(item.count - moments.length, "time", "agentsh log --all lists them.")),
    !item.inStep && numbers.length && part("In", new List("links", numbers, stepLink, 10).box),
  ]);
  box.firstChild.addEventListener("click", () => visit(moments[0]));
  return box;
}

// shareOut gives each step its part of a section, under the same name.
function shareOut(name) {
  for (const item of data[name].items ?? []) {
    const parts = new Map();
    for (const m of item.moments ?? []) {
      if (!steps.has(m.step)) continue;
      if (!parts.has(m.step)) (steps.get(m.step)[name] ??= []).push(parts.set(m.step, {...item, moments: [], count: 0, inStep: true}).get(m.step));
      parts.get(m.step).count = parts.get(m.step).moments.push(m);
    }
  }
}
