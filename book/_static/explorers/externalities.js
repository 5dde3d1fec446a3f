// Improve one bank, fit both lines again, and see whose forecast rises.
"use strict";

Controls.mount("externalities", "Externalities explorer", (spec) => {
  const { number, shows, joined, called } = Controls;
  const { axis, curve, points, methodLine } = Charts;
  const { style, names, titles = names, economy: before } = spec;
  const METHODS = ["pooled", "feo"];
  const CUTS = { alpha: "Intercept cut", beta: "Slope cut", mu: "Mean cut" };
  const MOST_LABELLED = 4;
  const fittedBefore = Economy.fit(before);
  const labels = names.map(Charts.literal);
  let state;

  const choice = Controls.bankChoice("Bank that improves", spec, (bank) => update({ bank }));
  const sliders = Object.entries(CUTS).map(([name, label]) => ({
    name,
    ...Controls.slider(label, spec.sliders[name], (value) => update({ [name]: value })),
  }));
  const seesaw = Charts.chart(style, "The pooled and FEO lines before and after the bank improves.");
  const bars = Charts.chart(style, "The change in each bank's mean forecast. The numbers follow.");
  const verdict = Controls.verdict();
  const table = Controls.table(["Bank", "Own loss", "Pooled", "FEO"]);
  const ranges = { x: Charts.steadyRange(0.03), y: Charts.steadyRange(0.2), change: Charts.steadyRange(0.24) };

  function drawSeesaw(after, fitted) {
    const x = ranges.x.cover([before, after].flatMap((world) => names.flatMap((_, s) => Economy.reach(world, s))));
    const [was, now] = [before, after].map((world) => names.map((_, s) => Economy.meanLoss(world, s)));
    const y = ranges.y.cover([...was, ...now, ...METHODS.flatMap((method) => after.mu.map(fitted[method]))]);
    const { bank } = state;
    const color = names.map((_, s) => Charts.bankColor(style, s));
    const tickers = names.some((name) => name.length > 1);
    const lettered = { mode: "markers+text", text: labels, textfont: { color: "white", size: tickers ? 9 : 11 } };
    seesaw.show(
      [
        ...METHODS.flatMap((method) => [
          curve(x, x.map(fittedBefore[method]), methodLine(style.methods[method], 1.4), { opacity: 0.45 }),
          curve(x, x.map(fitted[method]), methodLine(style.methods[method])),
        ]),
        curve([before.mu[bank], after.mu[bank]], [was[bank], now[bank]], { color: color[bank], width: 1.5 }),
        points([before.mu[bank]], [was[bank]], { size: 10, color: "white", line: { color: color[bank], width: 1.5 } }),
        points(after.mu, now, { size: tickers ? 22 : 19, color }, lettered),
      ],
      { xaxis: axis("Past-due rate (%)", { range: x }), yaxis: axis("Loss rate (%)", { range: y }) },
    );
  }

  function drawBars(changes) {
    const range = ranges.change.cover([0, ...changes.pooled, ...changes.feo]);
    const traces = METHODS.map((method) => ({
      type: "bar",
      x: labels,
      y: changes[method],
      marker: {
        color: style.methods[method].color,
        pattern: { shape: method === "pooled" ? "/" : "", fillmode: "overlay", fgcolor: "white", size: 6 },
      },
      text: changes[method].map((change) => (change > 0 && shows(change, 2) ? "+" : "") + number(change, 2)),
      textposition: names.length > MOST_LABELLED ? "none" : "outside",
      textfont: { size: 11 },
      cliponaxis: false,
      constraintext: "none",
    }));
    const rises = { type: "rect", xref: "paper", x0: 0, x1: 1, y0: 0, y1: range[1], layer: "below" };
    bars.show(traces, {
      xaxis: axis("Bank", { type: "category" }),
      yaxis: axis("Forecast change", { range, zerolinecolor: style.ink }),
      bargap: 0.1,
      bargroupgap: 0.2,
      shapes: [{ ...rises, fillcolor: Charts.faded(style.grey, 0.12), line: { width: 0 } }],
    });
  }

  /** A past-due rate stops at zero. An economy that starts with a negative mean has some other feature. */
  const deepestCut = () => (Math.min(...before.mu) < 0 ? Infinity : before.mu[state.bank]);

  function sentence(changes) {
    if (sliders.every(({ name }) => state[name] === 0)) return "No bank has improved yet. Move a slider.";
    const under = (method) => {
      const rises = changes[method].flatMap((change, s) =>
        change > 0 && shows(change) ? [`by ${number(change)} points at ${called(spec, s)}`] : [],
      );
      return rises.length ? `the mean forecast rises ${joined(rises)}` : "no bank's mean forecast rises";
    };
    const floor = state.mu > 0 && state.mu === deepestCut() ? " Its mean past-due rate is now zero, and can fall no further." : "";
    return `${called(spec, state.bank, "Bank")} improves.${floor} Under pooling, ${under("pooled")}. Under FEO, ${under("feo")}.`;
  }

  function update(values) {
    state = { ...state, ...values };
    state.mu = Math.min(state.mu, deepestCut());
    const after = structuredClone(before);
    choice.show(state.bank);
    for (const { name, show } of sliders) {
      show(state[name]);
      after[name][state.bank] -= state[name];
    }
    const fitted = Economy.fit(after);
    const change = (method) => after.mu.map((mu, s) => fitted[method](mu, s) - fittedBefore[method](before.mu[s], s));
    const changes = { own: change("bank_specific"), pooled: change("pooled"), feo: change("feo") };
    drawSeesaw(after, fitted);
    drawBars(changes);
    verdict.show(sentence(changes));
    table.show(
      "The change in each bank's mean loss and mean forecasts, in points",
      titles.map((name, s) => [name, changes.own[s], changes.pooled[s], changes.feo[s]]),
    );
  }

  function reset() {
    for (const range of Object.values(ranges)) range.forget();
    update(spec.start);
  }

  reset();
  return [
    Charts.legend([
      ...METHODS.map((method) => style.methods[method]),
      { label: "Faint: before", color: Charts.faded(style.grey, 0.35) },
    ]),
    Charts.sideBySide(seesaw, bars),
    Controls.fields([choice, ...sliders]),
    Controls.actions(reset),
    verdict.node,
    table.node,
  ];
});
