// Move the banks, and watch the pooled line, the FEO line and the misdirected part between them.
"use strict";

Controls.mount("pooling", "Pooling explorer", (spec) => {
  const { element, number, shows, called } = Controls;
  const { axis, bankColor, curve, methodLine } = Charts;
  const { style, names, titles = names } = spec;
  const { pooled, feo } = style.methods;
  const shade = Charts.faded(pooled.color, 0.16);

  const tiles = Controls.tiles(["FEO slope", "Misdirected", "Pooled slope"]);
  const chart = Charts.chart(style, "The banks' own lines, with the pooled and FEO lines. The numbers follow.");
  const verdict = Controls.verdict();
  const table = Controls.table(["Bank", "Loss", "FEO", "Misdirected", "Pooled"]);
  const controls = economyControls(spec, render);
  const [across, up] = [Charts.steadyRange(0.08), Charts.steadyRange(0.14)];
  const dots = names.map(bankDot);
  let view; // the economy and the axes' limits, as last drawn
  let held = null; // in a drag: the bank, where it was gripped, and the axes' limits, which stay put

  /** A bank's mean point. Dragging it sets the mean, and the intercept that puts the line through it. */
  function bankDot(name, s) {
    const dot = element("div", { class: "fs-dot" }, element("span", {}, name));
    dot.style.setProperty("--bank", bankColor(style, s));
    dot.classList.toggle("fs-ticker", name.length > 1);
    dot.addEventListener("pointerdown", grip);
    dot.addEventListener("pointermove", (event) => dot.hasPointerCapture(event.pointerId) && drag(event));
    dot.addEventListener("lostpointercapture", () => {
      held = null;
      controls.move(s, {});
    });
    chart.area.append(dot);
    return dot;
  }

  /** Targets large enough for a finger overlap, so a press goes to the nearest dot, whichever lies on top. */
  function grip(event) {
    const offsets = dots.map((dot) => {
      const { x, y, width, height } = dot.getBoundingClientRect();
      return [event.clientX - x - width / 2, event.clientY - y - height / 2];
    });
    const distances = offsets.map((offset) => Math.hypot(...offset));
    const bank = distances.indexOf(Math.min(...distances));
    dots[bank].setPointerCapture(event.pointerId);
    held = { ...view, bank, offset: offsets[bank] };
    controls.move(bank, {});
  }

  function drag(event) {
    const between = ([low, high], part) => low + (high - low) * Math.min(1, Math.max(0, part));
    const onSlider = ({ min, max, step }, value) => Math.min(max, Math.max(min, step * Math.round(value / step)));
    const box = chart.area.getBoundingClientRect();
    const { x, y, bank, offset } = held;
    const mu = onSlider(spec.sliders.mu, between(x, (event.clientX - offset[0] - box.left) / box.width));
    const loss = between(y, (box.bottom - event.clientY + offset[1]) / box.height);
    controls.move(bank, { mu, alpha: onSlider(spec.sliders.alpha, loss - view.world.beta[bank] * mu) });
  }

  function draw(world, bank, rules) {
    const reaches = names.map((_, s) => Economy.reach(world, s));
    const heights = reaches.map((ends, s) => ends.map((x) => rules.bank_specific(x, s)));
    const fitted = world.mu.flatMap((mu) => [rules.pooled(mu), rules.feo(mu)]);
    const { x, y } = held ?? { x: across.cover(reaches.flat()), y: up.cover([...heights.flat(), ...fitted]) };
    view = { world, x, y };
    chart.show(
      [
        curve(x, x.map(rules.feo), methodLine(feo)),
        curve(x, x.map(rules.pooled), methodLine(pooled), { fill: "tonexty", fillcolor: shade }),
        ...reaches.map((ends, s) => curve(ends, heights[s], { color: bankColor(style, s), width: s === bank ? 3 : 1.6 })),
      ],
      { xaxis: axis("Past-due rate (%)", { range: x }), yaxis: axis("Loss rate (%)", { range: y }) },
    );
    const percent = ([low, high], value) => `${(100 * (value - low)) / (high - low)}%`;
    dots.forEach((dot, s) => {
      dot.style.left = percent(x, world.mu[s]);
      dot.style.bottom = percent(y, Economy.meanLoss(world, s));
      dot.style.setProperty("--size", `${15 + 22 * Math.sqrt(world.p[s])}px`);
      dot.classList.toggle("fs-chosen", s === bank);
    });
  }

  function sentence(slopes, name, extra) {
    const gap = slopes.pooled - slopes.feo;
    if (!shows(gap)) return `Both slopes are ${number(slopes.feo)}: nothing is misdirected.`;
    const effect = shows(extra)
      ? `${extra > 0 ? "raises" : "lowers"} ${name}'s mean forecast by ${number(Math.abs(extra))} points`
      : `leaves ${name}'s mean forecast where it was`;
    return (
      `The pooled slope is ${number(slopes.pooled)} and FEO's is ${number(slopes.feo)}. ` +
      `The difference, ${number(gap)}, comes from guessing the bank, and ${effect}.`
    );
  }

  function render(world, bank, afresh) {
    if (afresh) for (const range of [across, up]) range.forget();
    const rules = Economy.fit(world);
    const { slopes } = rules;
    const extra = world.mu.map((mu) => rules.pooled(mu) - rules.feo(mu));
    draw(world, bank, rules);
    tiles.show([slopes.feo, slopes.pooled - slopes.feo, slopes.pooled].map((slope) => number(slope)));
    verdict.show(sentence(slopes, called(spec, bank), extra[bank]));
    table.show(
      "Each bank's mean loss and mean forecasts, in percent",
      world.mu.map((mu, s) => [titles[s], Economy.meanLoss(world, s), rules.feo(mu), extra[s], rules.pooled(mu)]),
    );
  }

  controls.reset();
  const legend = Charts.legend([pooled, feo, { label: "Misdirected part", color: shade, block: true }]);
  return [tiles.node, legend, chart.node, ...controls.nodes, verdict.node, table.node];
});
