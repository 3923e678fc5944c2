// The words and bars around the map.
"use strict";

const SHOWN_ENTRIES = 200;

const rateInWords = ({ name }, now) =>
  (now.rates.get(name) ?? 0).toFixed(1) + (now.held.has(name) ? ` (held at ${amount(now.held.get(name))})` : "");

const masterInWords = ({ name }, now) => (now.masters.get(name) ?? "none") + (now.pinned.includes(name) ? " (pinned)" : "");

function controllerInWords(site, now) {
  const [role, name] = [roleOf(site, now), site.name];
  const work = role === "on" && `${counted(now.served.get(name).length, "switch", "switches")}, ${amount(now.loads.get(name))} requests/s`;
  return (work || role) + (name === now.planner ? "; the planner" : "");
}

class Panels {
  constructor(network, choose, seek = () => {}) {
    Object.assign(this, { network, choose, seek });
    document.title = `${network.name} · sdnplace`;
    write(byId("name"), network.name);
    write(byId("capacity"), network.capacity === null ? "capacity unknown" : `${amount(network.capacity)} requests/s each`);
    byId("every-site").ontoggle = () => this.now && this.drawSites(this.now);
  }

  showMode(text, className) {
    Object.assign(write(byId("mode"), text), { className: `badge ${className}`, hidden: false });
  }

  draw(now, colours, timeline) {
    this.now = now;
    this.drawTiles(now);
    this.drawTrouble(now);
    this.drawLoads(now, colours);
    this.drawSlices(now);
    this.drawTimeline(timeline);
    this.drawSites(now);
  }

  drawTiles(now) {
    const tile = (id, value, more) => [write(byId(id), value), write(byId(`${id}-more`), more)];
    const roles = this.network.sites.map((site) => roleOf(site, now));
    const standby = roles.filter((role) => role === "standby").length;
    const [cost, allOn] = [now.cost_per_second, now.all_on_cost_per_second];
    const yearly = (perSecond) => amount(perSecond * SECONDS_PER_YEAR);
    const time = now.hour === null ? "" : ` · time of day ${twoDigits(now.hour)}:${twoDigits((now.hour % 1) * 60)}`;
    write(byId("clock"), `${elapsed(now.seconds)} in${time}`);
    tile("rate", WHOLE.format(sum(now.rates.values())), `at ${counted(roles.length, "site")}`);
    tile("on", String(now.served.size), `with ${standby} on standby${now.dead.size ? `, ${now.dead.size} dead` : ""}`);
    if (cost === null || !allOn) tile("saving", "–", "");
    else tile("saving", percent(1 - cost / allOn), `at ${yearly(cost)} a year, not ${yearly(allOn)}`);
    byId("saving").className = cost === null ? "" : cost > allOn ? "bad" : "good";
    tile("moves", WHOLE.format(now.moves), `and ${counted(now.takeovers, "takeover")}`);
    write(byId("plan"), `plan ${now.generation}${now.algorithm ? ` · ${now.algorithm}` : ""}`);
  }

  drawTrouble(now) {
    const orphans = this.network.sites.length - now.masters.size;
    const troubles = [
      orphans && `${counted(orphans, "switch has", "switches have")} no master.`,
      now.broken_limits.length && `No plan meets ${now.broken_limits.join(" and ")}.`,
    ].filter(Boolean);
    write(byId("trouble"), troubles.join(" ")).hidden = !troubles.length;
  }

  // Each piece of a bar is one switch's rate.
  drawLoads(now, colours) {
    const capacity = this.network.capacity;
    const names = [...now.served.keys()].sort((a, b) => a.localeCompare(b));
    const rows = keep(byId("loads"), names, (name) => name, (name) => {
      const row = html("div", "row", html("span", "clip", name), html("div", "bar"), html("span", "number"), html("span", "number soft"));
      return Object.assign(row, { title: name, onclick: () => this.choose(name) });
    });
    const largest = Math.max(1, ...now.loads.values());
    for (const [name, row] of rows) {
      const [load, [, bar, number, share]] = [now.loads.get(name), row.children];
      row.classList.toggle("over", capacity !== null && load > capacity);
      write(number, WHOLE.format(load));
      write(share, capacity === null ? "" : percent(load / capacity));
      for (const [site, piece] of keep(bar, now.served.get(name), (site) => site, () => html("i"))) {
        const rate = now.rates.get(site) ?? 0;
        piece.title = `${site}: ${amount(rate)} requests/s`;
        piece.style.width = `${((100 * rate) / Math.max(capacity ?? largest, load)).toFixed(1)}%`;
        piece.style.background = colours.get(name);
      }
    }
  }

  drawSlices(now) {
    const none = this.network.mode === "live" ? "none" : "none in a simulation";
    write(byId("slices-more"), now.slices.length ? String(now.slices.length) : none);
    keep(byId("slices"), [...now.slices.entries()], (each) => JSON.stringify(each), ([number, slice]) => {
      const [swatch, addresses] = [html("i"), entries(slice.addresses)];
      swatch.style.background = sliceColour(number);
      const rates = [...new Set(slice.links.map((link) => link.bandwidth))].sort((a, b) => a - b);
      const words = [Object.values(slice.nodes).join(", "), rates.length && `${rates.join(", ")} Mbit/s`, slice.reason];
      const item = html(
        "li", "", swatch, html("b", "clip", slice.name), html("span", `badge ${slice.state}`, slice.state),
        html("p", "soft", words.filter(Boolean).join(" · ")),
      );
      const nodes = Object.entries(slice.nodes).map(([node, site]) => `${node} at ${site}: ${addresses.get(node) ?? ""}`);
      if (slice.expires) nodes.push(`Expires ${new Date(1000 * slice.expires).toLocaleString()}`);
      return Object.assign(item, { title: nodes.join("\n") });
    });
  }

  drawTimeline(timeline) {
    const latest = timeline.slice(-SHOWN_ENTRIES).reverse();
    keep(byId("timeline"), latest, (entry) => JSON.stringify(entry), (entry) => {
      const untold = entry.count - entry.details.length;
      const details = [...entry.details, ...(untold ? [`and ${untold} more`] : [])].map((line) => html("p", "", line));
      const words = entry.count > 1 ? html("details", "", html("summary", "", entry.text), ...details) : html("span", "", entry.text);
      const time = Object.assign(html("time", "", elapsed(entry.seconds)), { onclick: () => this.seek(entry.seconds) });
      return html("li", entry.kind, time, html("i"), words);
    });
  }

  drawSites(now) {
    if (!byId("every-site").open) return;
    const { sites } = this.network;
    const rows = keep(byId("sites"), sites, (site) => site, () => html("tr", "", ...["", "number", "", ""].map((name) => html("td", name))));
    for (const [site, row] of rows) {
      const cells = [site.name, rateInWords(site, now), masterInWords(site, now), controllerInWords(site, now)];
      cells.forEach((text, i) => write(row.children[i], text));
    }
  }
}
