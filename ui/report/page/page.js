
function drawHeader() {
  const title = data.workspace.split("/").at(-1) || data.session;
  document.title = `${title}: agentsh report`;
  byId("title").textContent = data.agent ? `${data.agent} in ${title}` : title;
  byId("session").textContent = data.session;
  Object.assign(byId("chain"), data.faults ? {className: "pill bad", textContent: "verification failed"}
    : data.incomplete ? {className: "pill caution", textContent: "record incomplete"}
    : {className: "pill good", textContent: "chain intact", title: "head " + data.head});
  const started = data.start > 0 && new Date(data.start).toLocaleString([], {dateStyle: "medium", timeStyle: "long", hourCycle: "h23"});
  for (const [name, value] of [
    ["Started", started], ["Took", data.duration], ["End", data.ending], ["Workspace", data.workspace || "none"],
    ["Policy", data.mode && `${data.policy} (${data.mode})`], ["From", data.remote], ["Recording", !data.film.frames && "none"],
  ]) {
    if (value) byId("facts").append(element("div", "", element("dt", "", name), element("dd", "", value)));
  }
  const t = data.totals;
  for (const [id, n, noun, tone, rest] of [
    ["steps", t.steps, "step", "", t.failed && `, ${number(t.failed)} failed`], ["files", t.changes, "file", "", " changed"],
    ["denials", t.denials, "denial", "bad", t.wouldDeny && `, would deny ${number(t.wouldDeny)}`], ["destinations", t.destinations, "destination"],
  ]) {
    const figure = element("a", n ? tone : "", element("b", "", number(n)), noun + (n === 1 ? "" : "s"), rest);
    byId("figures").append(Object.assign(figure, {href: "#" + id}));
  }
  for (const [tone, texts] of [["bad", data.faults], ["caution", data.notes]]) {
    for (const text of texts ?? []) byId("findings").append(element("li", tone, text));
  }
}

// addSection returns its list, which has a method filter.
function addSection(id, title, draw, textOf, nothing) {
  const items = data[id].items ?? [], list = new List("list", [], draw), total = span(""), empty = note("-");
  const section = element("section", "", element("h2", "", title, total), list.box, empty, leftOut(data[id].omitted, "line", "agentsh log --all and agentsh diff have them."));
  byId("lists").append(Object.assign(section, {id, hidden: items.length === 0 && !nothing}));
  let texts;
  list.filter = words => {
    if (words.length) texts ??= items.map(item => textOf(item).flat().join(" ").toLowerCase());
    list.show(items.filter((_, n) => words.every(word => texts[n].includes(word))));
    total.textContent = words.length ? `${number(list.items.length)} of ${number(items.length)}` : "";
    Object.assign(empty, {hidden: list.items.length > 0, textContent: items.length ? "Nothing matches." : nothing});
  };
  return list;
}

function filter() {
  const words = byId("filter").value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const list of sections) list.filter(words);
}

function goTo(hash) {
  const step = steps.get(Number(/^#step-(\d+)$/.exec(hash)?.[1]));
  if (!step) return;
  if (!sections[0].items.includes(step)) {
    byId("filter").value = "";
    filter();
  }
  sections[0].reveal(step);
}

drawHeader();
for (const name of ["denials", "destinations", "sockets", "notable"]) {
  for (const item of data[name].items ?? []) {
    for (const m of item.moments ?? []) m.caption = [clockTime(m.wall, 3), item.mark, item.verb, item.text].filter(Boolean).join(" ");
  }
}
shareOut("denials");
shareOut("destinations");
if (data.film.frames) {
  const stops = (data.denials.items ?? []).flatMap(item => item.moments ?? []).filter(m => m.frame >= 0);
  player = new Player(data.film.frames, stops.sort((a, b) => a.wall - b.wall || a.frame - b.frame));
} else {
  byId("player").hidden = true;
  document.body.classList.add("unrecorded");
}
const eventText = i => [i.mark, i.verb, i.text, i.detail];
const sections = [
  addSection("steps", "Steps", stepRow, s => [s.command, s.state, (s.processes.items ?? []).map(p => p.text), (s.changes.items ?? []).map(f => f.path)], "No command ran."),
  addSection("files", "Files changed", fileRow, f => [f.kind, f.path], "Nothing is different."),
  addSection("denials", "Denials", eventRow, eventText, "Nothing was denied."),
  addSection("destinations", "Destinations", eventRow, eventText, "No connection was logged."),
  addSection("sockets", "Local sockets", eventRow, eventText),
  addSection("notable", "Approvals, audits and warnings", eventRow, eventText),
  addSection("processes", "Programs outside any step", processRow, p => [p.mark, p.text]),
];
byId("filter").oninput = filter;
filter();
addEventListener("hashchange", () => goTo(location.hash));
addEventListener("click", e => e.target.closest("a")?.hash === location.hash && goTo(location.hash));
goTo(location.hash);
