
const data = JSON.parse(byId("data").textContent);
const number = n => n.toLocaleString("en");
// A section draws this many of its items at a time. The filter looks at all of them.
const pageSize = 300;
let player;

function drawHeader() {
  document.title = "agentsh report: " + data.session;
  byId("session").textContent = data.session;
  Object.assign(byId("chain"), data.faults
    ? {className: "bad", textContent: "verification failed"}
    : {className: "good", textContent: "chain intact", title: "head " + data.head});
  const started = data.events && new Date(data.start).toLocaleString([], {dateStyle: "medium", timeStyle: "long", hourCycle: "h23"});
  for (const [name, value] of [
    ["Started", started], ["Duration", data.duration], ["Workspace", data.workspace || "none"],
    ["Policy", data.mode && `${data.policy} (${data.mode})`], ["Agent", data.agent], ["From", data.remote],
    ["Recording", !data.film.frames && "none"],
  ]) {
    if (value) byId("facts").appendChild(element("div")).append(element("dt", "", name), element("dd", "", value));
  }
  for (const [name, n, tone] of [
    ["denied", data.denied, "bad"], ["would deny", data.wouldDeny || null, "caution"], ["commands", data.commands],
    ["file changes", data.changes], ["destinations", data.destinations.items?.length ?? 0],
  ]) {
    if (n !== null) byId("figures").appendChild(element("div", n ? tone : "")).append(element("b", "", number(n)), name);
  }
  for (const text of data.faults ?? []) byId("findings").append(element("li", "bad", text));
  for (const text of data.notes ?? []) byId("findings").append(element("li", "caution", text));
}

function drawItem(item) {
  const row = element("div", item.faint ? "item faint" : "item"), what = element("div", "what");
  row.append(element("time", "", clockTime(item.wall)));
  if (item.depth) row.appendChild(element("span", "indent")).style.width = 14 * item.depth + "px";
  if (item.mark) what.append(element("span", item.mark === "denied" ? "mark bad" : "mark caution", item.mark));
  if (item.tags) what.append(element("span", "tags", item.tags.join(", ")));
  what.append(element("span", "text", item.text));
  if (item.detail) what.append(element("div", "detail", item.detail));
  row.append(what);
  if (item.count > 1) row.append(element("span", "count", "×" + number(item.count)));
  if (item.frame >= 0) {
    row.setAttribute("role", "button");
    row.tabIndex = 0;
    row.onkeydown = e => e.key === "Enter" && row.click();
    row.onclick = () => {
      document.querySelector(".chosen")?.classList.remove("chosen");
      row.classList.add("chosen");
      player.seek(item.frame);
      byId("player").scrollIntoView({block: "nearest"});
    };
  }
  return row;
}

// addSection returns the function that draws the section for a filter's words.
function addSection(id, title, nothing) {
  const items = data[id].items ?? [], omitted = data[id].omitted;
  if (items.length === 0 && !nothing) return () => {};
  const section = byId("lists").appendChild(element("section"));
  const count = section.appendChild(element("h2", "", title)).appendChild(element("span"));
  const body = section.appendChild(element("div", "items"));
  const more = element("button", "rest", "Show more");
  const texts = items.map(i => [i.mark, i.tags, i.text, i.detail].join(" ").toLowerCase());
  section.id = id;
  if (omitted) section.append(element("p", "rest", `${number(omitted)} more events are not on this page. agentsh log --all lists them.`));
  return words => {
    const matches = items.filter((_, n) => words.every(word => texts[n].includes(word)));
    let shown = 0;
    count.textContent = words.length ? `${number(matches.length)} of ${number(items.length)}` : number(items.length);
    body.replaceChildren(more);
    more.onclick = () => {
      more.before(...matches.slice(shown, shown += pageSize).map(drawItem));
      more.hidden = shown >= matches.length;
    };
    more.onclick();
    if (matches.length === 0) body.append(element("p", "rest", items.length ? "Nothing matches." : nothing));
  };
}

drawHeader();
const sections = [
  addSection("denials", "Denials", "Nothing was denied."),
  addSection("notable", "Approvals, audits and warnings"),
  addSection("processes", "Processes", "No program ran."),
  addSection("files", "Files changed", "No change was logged."),
  addSection("destinations", "Destinations", "No connection was logged."),
];
byId("filter").oninput = () => {
  const words = byId("filter").value.toLowerCase().split(/\s+/).filter(Boolean);
  for (const draw of sections) draw(words);
};
byId("filter").oninput();
if (data.film.frames) {
  const stops = new Set((data.denials.items ?? []).map(item => item.frame).filter(n => n >= 0));
  player = new Player(data.film, [...stops].sort((a, b) => a - b));
} else {
  byId("player").hidden = true;
}
