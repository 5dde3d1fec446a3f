// Each bank's distribution of forecasts, and its bias, under each of the five rules.
"use strict";

Controls.mount("rules", "Rules explorer", (spec) => {
  const { number, shows, joined, called } = Controls;
  const { axis, bankColor, curve, points } = Charts;
  const { style, names, titles = names } = spec;
  const METHODS = ["bank_specific", ...spec.rules];
  const BINS = 240;
  const SMOOTHER = [1, 8, 28, 56, 70, 56, 28, 8, 1];
  const label = (method) => style.methods[method].label;

  const description = "A row for each rule, with each bank's distribution of forecasts. The numbers follow.";
  const chart = Charts.chart(style, description, { l: 82 });
  const verdict = Controls.verdict();
  const oneBank = Controls.table(["Rule", "Mean", "Spread", "Bias", "Industry error"]);
  const biases = Controls.table(["Bank", ...spec.rules.map(label)]);
  const controls = economyControls(spec, render);
  const across = Charts.steadyRange(0.06);
  chart.node.classList.add("fs-tall");

  /** A smoothed histogram with a peak of one, as [x, height] pairs without the empty tails. */
  function outline(values, [low, high]) {
    const width = (high - low) / BINS;
    const mass = new Float64Array(BINS + 1);
    values.forEach((value, i) => {
      const at = (value - low) / width;
      if (at < 0 || at >= BINS) return;
      mass[Math.floor(at)] += Economy.WEIGHTS[i] * (1 - (at % 1));
      mass[Math.floor(at) + 1] += Economy.WEIGHTS[i] * (at % 1);
    });
    const smooth = mass.map((_, bin) => SMOOTHER.reduce((sum, k, j) => sum + k * (mass[bin + j - 4] ?? 0), 0));
    const peak = Math.max(...smooth);
    const seen = (value) => value > 0.003 * peak;
    const pairs = Array.from(smooth, (value, bin) => [low + bin * width, value / peak]);
    return pairs.slice(smooth.findIndex(seen), smooth.findLastIndex(seen) + 1);
  }

  /** One bank in every row: its distributions, their means, and a dotted line at its mean loss. */
  function bankTraces(results, s, loss, range, chosen) {
    const color = bankColor(style, s);
    const rows = METHODS.flatMap((method, row) => (results[method] ? [{ y: -row, ...results[method][s] }] : []));
    const path = rows.flatMap(({ y, values }) => {
      const pairs = outline(values, range).map(([x, height]) => [x, y + 0.68 * height]);
      return [[pairs[0][0], y], ...pairs, [pairs.at(-1)[0], y], [null, null]];
    });
    const shading = { fill: "toself", fillcolor: Charts.faded(color, chosen ? 0.34 : 0.08) };
    return [
      curve(path.map(([x]) => x), path.map(([, y]) => y), { color, width: chosen ? 1.6 : 1 }, shading),
      curve([loss, loss], [-METHODS.length, 0], { color, width: chosen ? 1.6 : 1, dash: "2px,3px" }),
      points(rows.map(({ mean }) => mean), rows.map(({ y }) => y), { color, size: chosen ? 9 : 6 }, { zorder: 1 }),
    ].map((trace) => ({ ...trace, opacity: chosen ? 1 : Math.min(1, 4 / names.length) }));
  }

  /** Each bank's name over its mean loss. Where two would collide, the one later in the order stays. */
  function nameTags(order, losses, [low, high]) {
    const tagged = [];
    for (const s of [...order].reverse()) {
      if (tagged.every((other) => Math.abs(losses[s] - losses[other]) > 0.05 * (high - low))) tagged.push(s);
    }
    return tagged.map((s) => ({
      x: losses[s],
      y: 0.85,
      text: `<b>${Charts.literal(names[s])}</b>`,
      font: { color: bankColor(style, s), size: 13 },
      showarrow: false,
    }));
  }

  function draw(world, bank, results) {
    const all = Object.values(results).flatMap((banks) => banks ?? []);
    const range = across.cover(all.flatMap(({ mean, spread }) => [mean - 2.5 * spread, mean + 2.5 * spread]));
    const losses = names.map((_, s) => Economy.meanLoss(world, s));
    const order = [...names.keys()].sort((a, b) => (a === bank) - (b === bank));
    const bars = spec.rules.filter((method) => results[method]).map((method) => {
      const y = -METHODS.indexOf(method) - 0.13;
      return curve([losses[bank], results[method][bank].mean], [y, y], Charts.methodLine(style.methods[method]));
    });
    const missing = { text: "undefined", xref: "paper", y: 0.3 - METHODS.indexOf("ptf"), showarrow: false };
    const annotations = [...nameTags(order, losses, range), ...(results.ptf ? [] : [missing])];
    const ticktext = METHODS.map((method) => `<span style="color:${style.methods[method].color}">${label(method)}</span> `);
    chart.show([...order.flatMap((s) => bankTraces(results, s, losses[s], range, s === bank)), ...bars], {
      xaxis: axis("Forecast loss rate (%)", { range, nticks: 8, showgrid: false, zeroline: false, ticks: "outside" }),
      yaxis: axis("", { range: [0.7 - METHODS.length, 1.05], tickvals: METHODS.map((_, row) => -row), ticktext, zeroline: false }),
      annotations,
    });
  }

  function sentence(world, bank, results) {
    const defined = spec.rules.filter((method) => results[method]);
    const bias = (method) => results[method][bank].bias;
    const said = defined.some((method) => shows(bias(method)))
      ? `${called(spec, bank, "Bank")}'s bias is ${joined(defined.map((m) => `${number(bias(m))} under ${label(m)}`))}.`
      : `No rule is biased at ${called(spec, bank)}.`;
    const flat = titles.filter((_, s) => world.beta[s] === 0);
    return results.ptf ? said : `${said} PTF is undefined: a slope of zero leaves ${joined(flat)} no ranks to keep.`;
  }

  function render(world, bank, afresh) {
    if (afresh) across.forget();
    const rules = Economy.fit(world);
    const byBank = (rule) => rule && names.map((_, s) => Economy.forecasts(world, rule, s));
    const results = Object.fromEntries(METHODS.map((method) => [method, byBank(rules[method])]));
    draw(world, bank, results);
    verdict.show(sentence(world, bank, results));
    oneBank.show(
      `${called(spec, bank, "Bank")}'s forecasts in percent, and the mean squared error over all banks`,
      METHODS.map((method) => {
        const { mean, spread, bias } = results[method]?.[bank] ?? {};
        return [label(method), mean, spread, bias, Economy.average(world, (s) => results[method]?.[s].error)];
      }),
    );
    biases.show(
      "Every bank's bias, in points. A positive number overcharges the bank",
      titles.map((name, s) => [name, ...spec.rules.map((method) => results[method]?.[s].bias)]),
    );
  }

  controls.reset();
  const legend = Charts.legend([
    { label: "Forecasts", color: Charts.faded(style.grey, 0.4), block: true },
    { label: "Mean loss", color: style.grey, dashes: [0.8, 1.2] },
    { label: "Bias", color: style.grey },
  ]);
  return [legend, chart.node, ...controls.nodes, verdict.node, oneBank.node, biases.node];
});
