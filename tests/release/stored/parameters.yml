# Every parameter of release 98af1fa, in the forms that people write. The files beside it are simulated.
panel: panel.csv
macro: macro.csv
categories: CC
banks: [SIM01, SIM02, SIM03]
start: Q1 2005
end: 2014-q4
lag: 2
flows: Year_To_Date
stress_ratio: 3
winsor: .01
min_quarters: 30
max_loss_rate: 4e1
max_past_due: 25
pca_end: "2015:Q4"
seed: 7
spline_df: 3
draws: 99
simulations: 10
focus_bank: SIM02
focus_category: CC
scenario: simulated
fed_results: ~
own_table: panel.csv
own_group: bank
own_outcome: charge_offs
own_features: past_due, balance
own_weights:
own_time: quarter
toy_p: [0.6, 0.4]
toy_alpha: 2,0
toy_beta:
  - 0.4
  - -0.2
toy_mu: [1, 3]
toy_sigma: [1, 0.5]
toy_noise: 0
edition: student
