// The network on its map. The ground is in the map's units; all else is in pixels, and keeps its size in a zoom.
"use strict";

const MOST_ZOOM = 40;
const HOST_BOX = 20; // half the side of the box around a slice's site

class NetworkView {
  constructor(network, choose) {
    this.network = network;
    this.frame = byId("map");
    this.places = new Map(network.sites.map((site) => [site.name, site]));
    this.extent = ["x", "y"].map((axis) => network.sites.reduce((most, site) => Math.max(most, site[axis]), 1));
    this.middle = this.extent.map((length) => length / 2);
    this.zoom = 1;
    document.querySelector("main").classList.toggle("tall", this.extent[1] > 1.1 * this.extent[0]);
    this.chosen = this.hovered = null;
    const onEarth = Object.keys(network.outlines).length > 0;
    this.frame.classList.toggle("earth", onEarth);
    byId("credit").hidden = !onEarth;
    for (const [layer, d] of Object.entries(network.outlines)) svg(byId("ground"), "path", { d, class: layer });
    [this.routes, this.lines, this.arcs, this.dots, this.labels] = [1, 2, 3, 4, 5].map(() => svg(byId("graph"), "g"));
    this.links = network.links.map(([a, b]) => ({ a, b, key: pair(a, b), line: svg(this.lines, "line") }));
    this.marks = network.sites.map((site) => this.addSite(site, choose));
    this.followPointer();
    new ResizeObserver(() => this.layOut()).observe(this.frame);
    this.layOut();
  }

  addSite(site, choose) {
    const group = svg(this.dots, "g", { "data-site": site.name });
    const [reach, ring, load, dot] = ["reach", "", "load", "dot"].map((name) => svg(group, "circle", { class: name }));
    set(load, { pathLength: 100 });
    group.addEventListener("click", () => choose(site.name));
    group.addEventListener("pointerenter", () => this.showTip(site));
    group.addEventListener("pointerleave", () => this.showTip(null));
    const [cross, spoke] = [svg(group, "path", { class: "cross" }), svg(this.arcs, "path", { class: "spoke" })];
    return { site, group, reach, ring, load, dot, cross, spoke };
  }

  followPointer() {
    const fromMiddle = (event) => {
      const box = this.frame.getBoundingClientRect();
      return [event.clientX - box.left - box.width / 2, event.clientY - box.top - box.height / 2];
    };
    byId("zoom-in").onclick = () => this.zoomBy(1.6, [0, 0]);
    byId("zoom-out").onclick = () => this.zoomBy(1 / 1.6, [0, 0]);
    byId("graph").ondblclick = (event) => this.zoomBy(2, fromMiddle(event));
    // A plain wheel scrolls the page. A pinch arrives as a wheel with Ctrl.
    this.frame.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomBy(Math.exp(-clamp(event.deltaY, -40, 40) / 150), fromMiddle(event));
    }, { passive: false });
    this.frame.addEventListener("pointermove", (event) => {
      if (event.buttons !== 1 || this.zoom === 1) return;
      this.middle = [this.middle[0] - event.movementX / this.scale, this.middle[1] - event.movementY / this.scale];
      this.layOut();
    });
  }

  // The point that is `offset` pixels from the middle stays where it is.
  zoomBy(factor, offset) {
    const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    this.middle = this.middle.map((at, i) => at + (offset[i] / this.scale) * (1 - this.zoom / zoom));
    this.zoom = zoom < 1.01 ? 1 : zoom;
    this.layOut();
  }

  layOut() {
    const [width, height] = (this.size = [this.frame.clientWidth, this.frame.clientHeight]);
    const margin = Math.min(44, width / 16);
    const fit = Math.min(...this.size.map((room, i) => Math.max(1, room - 2 * margin) / Math.max(this.extent[i], 100)));
    this.scale = fit * this.zoom;
    this.middle = this.middle.map((at, i) => (this.zoom === 1 ? this.extent[i] / 2 : clamp(at, 0, this.extent[i])));
    this.corner = this.middle.map((at, i) => at - this.size[i] / 2 / this.scale);
    // Marks shrink where many sites share little room.
    const spacing = this.scale * Math.sqrt((Math.max(this.extent[0], 300) * Math.max(this.extent[1], 300)) / this.marks.length);
    this.unit = clamp(spacing / 70, 0.5, 1.1);
    this.crowded = spacing < 36 && this.marks.length > 40;
    set(this.arcs, { "stroke-width": 1.8 * this.unit });
    this.frame.classList.toggle("zoomed", this.zoom > 1);
    set(byId("ground"), { viewBox: [...this.corner, width / this.scale, height / this.scale].join(" ") });
    for (const { a, b, line } of this.links) {
      const [[x1, y1], [x2, y2]] = [this.at(a), this.at(b)];
      set(line, { x1, y1, x2, y2 });
    }
    for (const { site, group } of this.marks) set(group, { transform: `translate(${this.at(site.name)})` });
    this.labelled = this.routed = null;
    if (this.now) this.draw(this.now, this.colours);
  }

  at(name) {
    const { x, y } = this.places.get(name);
    return [x, y].map((value, i) => Math.round(10 * (value - this.corner[i]) * this.scale) / 10);
  }

  choose(name) {
    this.chosen = name;
    if (this.now) this.draw(this.now, this.colours);
  }

  draw(now, colours) {
    [this.now, this.colours] = [now, colours];
    const down = new Set(now.down_links.map(([a, b]) => pair(a, b)));
    for (const { key, line } of this.links) set(line, { class: down.has(key) ? "link down" : "link" });
    const full = this.network.capacity ?? Math.max(1, ...now.loads.values());
    for (const mark of this.marks) this.drawSite(mark, full);
    this.drawSlices();
    this.drawNames();
    this.showTip(this.hovered);
  }

  drawSite(mark, full) {
    const [now, unit, name] = [this.now, this.unit, mark.site.name];
    const [role, master] = [roleOf(mark.site, now), now.masters.get(name)];
    const colour = this.colours.get(master) ?? "none";
    const r = Math.round(2 * unit * (4 + 6 * Math.sqrt(Math.min(1, (now.rates.get(name) ?? 0) / full)))) / 2;
    const radius = role === "on" ? 14 * unit : r + (role === "none" ? 0 : 3 * unit);
    const share = Math.round((100 * (now.loads.get(name) ?? 0)) / full);
    const gauge = { r: role === "on" ? radius : 0, stroke: this.colours.get(name) ?? "none", "stroke-width": 4.5 * unit };
    mark.radius = role === "on" ? radius + 2 * unit : radius;
    set(mark.group, { class: `site is-${role}${name === this.chosen ? " chosen" : ""}` });
    set(mark.reach, { r: mark.radius + 6 * unit });
    set(mark.dot, { r, fill: colour, class: master === undefined ? "dot orphan" : "dot" });
    set(mark.ring, role === "standby" ? { r: radius, class: "standby" } : { ...gauge, class: "track" });
    set(mark.load, { ...gauge, "stroke-dasharray": `${share} 100`, ...(share > 100 && { stroke: "#e03a36" }) });
    const arm = Math.max(5, 0.9 * radius);
    set(mark.cross, { d: role === "dead" ? `M${-arm} ${-arm} ${arm} ${arm}M${-arm} ${arm} ${arm} ${-arm}` : "" });
    set(mark.spoke, { stroke: colour, d: master !== name && this.places.has(master) ? this.arc(name, master) : "" });
    if (role !== mark.role) this.dots[role === "on" || role === "dead" ? "append" : "prepend"](mark.group);
    mark.role = role;
  }

  // Bent, so that it is not taken for a link, and does not hide one.
  arc(from, to) {
    const [[x1, y1], [x2, y2]] = [this.at(from), this.at(to)];
    return `M${x1} ${y1}Q${(x1 + x2) / 2 + (y2 - y1) / 7} ${(y1 + y2) / 2 - (x2 - x1) / 7} ${x2} ${y2}`;
  }

  drawSlices() {
    const wanted = JSON.stringify(this.now.slices);
    if (wanted === this.routed) return;
    this.routed = wanted;
    this.routes.replaceChildren();
    const known = (sites) => sites.filter((site) => this.places.has(site)).map((site) => this.at(site));
    this.now.slices.forEach((slice, number) => {
      // Each is set off a little, so that slices on one link all show.
      const shift = ((number % 3) - (Math.min(this.now.slices.length, 3) - 1) / 2) * 5;
      const group = svg(this.routes, "g", { stroke: sliceColour(number), "data-slice": slice.name });
      for (const spare of [false, true]) {
        const paths = slice.links.flatMap((link) => link.paths.filter((_, i) => i > 0 === spare)).map(known);
        const d = paths.filter((path) => path.length).map((path) => `M${path.join(" ")}`).join("");
        svg(group, "path", { d, class: spare ? "route spare" : "route", transform: `translate(${shift} ${shift})` });
      }
      const half = (HOST_BOX - 2 * (number % 2)) * this.unit;
      for (const [x, y] of known(Object.values(slice.nodes))) {
        svg(group, "rect", { x: x - half, y: y - half, width: 2 * half, height: 2 * half, rx: 6, class: "host" });
      }
    });
  }

  drawNames() {
    const hosts = new Set(this.now.slices.flatMap((slice) => Object.values(slice.nodes)));
    const wanted = JSON.stringify([this.chosen, [...hosts], this.marks.map((mark) => mark.role)]);
    if (wanted === this.labelled) return;
    this.labelled = wanted;
    const marks = this.marks.map(({ site: { name }, role, radius }) => {
      const [x, y] = this.at(name);
      const rank = name === this.chosen ? 3 : { dead: 2, on: 1 }[role] ?? 0;
      return { name, x, y, radius: hosts.has(name) ? HOST_BOX * this.unit : radius, rank, className: rank ? `strong ${role}` : "" };
    });
    drawLabels(this.labels, marks.filter((mark) => mark.rank || !this.crowded), ...this.size);
  }

  showTip(site) {
    const [tip, now] = [byId("tip"), this.now];
    this.hovered = site;
    tip.hidden = !site || !now;
    if (tip.hidden) return;
    const lines = [`${rateInWords(site, now)} requests/s`, `Master: ${masterInWords(site, now)}`];
    if (site.controller) lines.push(`Controller: ${controllerInWords(site, now)}`);
    tip.replaceChildren(html("b", "", site.name), ...lines.map((line) => html("p", "soft", line)));
    const [x, y] = this.at(site.name);
    const left = x + 20 + tip.offsetWidth < this.size[0] ? x + 20 : x - 20 - tip.offsetWidth;
    tip.style.left = `${Math.max(4, left)}px`;
    tip.style.top = `${clamp(y - tip.offsetHeight / 2, 4, this.size[1] - tip.offsetHeight - 4)}px`;
  }
}
