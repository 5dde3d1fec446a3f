// The controls that change a toy economy, one bank at a time.
"use strict";

/** Calls `render(world, bank, afresh)` after each change; `afresh` marks a jump to another economy. */
function economyControls(spec, render) {
  const LABELS = { alpha: "Intercept α", beta: "Slope β", mu: "Mean μ", sigma: "Spread σ", p: "Size p" };
  let world, bank;

  const choice = Controls.bankChoice("Bank to move", spec, (s) => move(s, {}));
  const sliders = Object.entries(LABELS).map(([name, label]) => ({
    name,
    ...Controls.slider(label, spec.sliders[name], (value) => move(bank, { [name]: value })),
  }));

  function show(afresh) {
    choice.show(bank);
    for (const slider of sliders) slider.show(world[slider.name][bank]);
    render(world, bank, afresh);
  }

  function move(s, values) {
    bank = s;
    for (const [name, value] of Object.entries(values)) {
      if (name === "p") world.p = Economy.resized(world.p, s, value);
      else world[name][s] = value;
    }
    show(false);
  }

  function load(changes) {
    world = structuredClone({ ...spec.economy, ...changes });
    show(true);
  }

  function reset() {
    bank = spec.economy.mu.indexOf(Math.max(...spec.economy.mu));
    load({});
  }

  const scenarios = Object.entries(spec.scenarios).map(([label, changes]) =>
    Controls.button(label, () => load(changes)),
  );
  return { nodes: [Controls.fields([choice, ...sliders]), Controls.actions(reset, ...scenarios)], move, reset };
}
