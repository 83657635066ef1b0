# An office site that keeps summer sun as hydrogen for the winter. It follows Model C of Kirschbaum et al.
# in its parts, its 600 kW fuel cell with 20% minimum load and the bend in its store's cost; the other
# figures are round examples, and generate_series.py invents the series. Money is in EUR.
version: 1
name: site

scenarios:
  typical: {series: series/town.parquet}

carriers:
  electricity: {unit: kWh}
  heat: {unit: kWh}
  hydrogen: {unit: kWh}
  gas: {unit: kWh}

technologies:
  pv:
    kind: generator
    carrier: electricity
    solar: {irradiance: irradiance, performance_ratio: 0.9}
    existing: 3000
    max: 3000
  electrolyser: {kind: converter, input: electricity, outputs: {hydrogen: 0.65}, annual_cost: 55, max: 2500}
  hydrogen_store:
    kind: storage
    carrier: hydrogen
    annual_cost: 0.03
    cost_tiers: [{above: 300000, factor: 0.85}]
    max: 1500000
  fuel_cell:
    kind: converter
    input: hydrogen
    outputs: {electricity: 0.5, heat: 0.3}
    rated_on: electricity
    existing: 600
    max: 600
    min_load: 0.2
  heat_pump:
    kind: converter
    input: electricity
    outputs: {heat: cop}
    rated_on: heat
    existing: 600
    max: 600
    min_load: 0.2
    part_load: [{load: 0.2, efficiency: 0.8}, {load: 0.6, efficiency: 1.08}]
  boiler: {kind: converter, input: gas, outputs: {heat: 0.92}, rated_on: heat, existing: 1500, max: 1500}

nodes:
  site:
    demand: {electricity: offices, heat: heat}
    technologies: {pv: {}, electrolyser: {}, hydrogen_store: {}, fuel_cell: {}, heat_pump: {}, boiler: {}}
    markets:
      grid: {carrier: electricity, buy_price: tariff, peak_price: 120, buy_limit: 1000, emissions: 0.00035}
      gas: {carrier: gas, buy_price: 0.09, emissions: 0.0002}
