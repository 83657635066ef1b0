# A works that makes its heat and some of its power with gas engines, under a price on its peak and a cap
# on its CO2. The figures are round examples, and generate_series.py invents the series. Money is in EUR.
version: 1
name: chp

scenarios:
  typical: {series: series/town.parquet}

emissions: {unit: t, cap: 6400}

carriers:
  electricity: {unit: kWh}
  heat: {unit: kWh}
  gas: {unit: kWh}

technologies:
  engine:
    kind: converter
    input: gas
    outputs: {electricity: 0.41, heat: 0.46}
    rated_on: electricity
    unit_size: 800
    max: 2400
    annual_cost: 110
    variable_cost: 0.01
    min_load: 0.5
    part_load: [{load: 0.5, efficiencies: {electricity: 0.9, heat: 1.06}}]
    start_cost: 30
    min_up_time: 3
    min_down_time: 2
  boiler: {kind: converter, input: gas, outputs: {heat: 0.92}, rated_on: heat, annual_cost: 10}
  heat_pump: {kind: converter, input: electricity, outputs: {heat: cop}, rated_on: heat, annual_cost: 110}
  tank: {kind: storage, carrier: heat, annual_cost: 3, hours: 3, self_discharge: 0.002, max: 20000}
  pv: {kind: generator, carrier: electricity, solar: {irradiance: irradiance}, annual_cost: 130, max: 3000}

nodes:
  works:
    demand: {electricity: works, heat: process_heat}
    technologies: {engine: {}, boiler: {}, heat_pump: {}, tank: {}, pv: {}}
    markets:
      grid:
        carrier: electricity
        buy_price: tariff
        sell_price: spot
        buy_limit: 4000
        sell_limit: 1500
        peak_price: 120
        emissions: 0.00035
      gas: {carrier: gas, buy_price: 0.05, emissions: 0.0002}
      biomethane: {carrier: gas, buy_price: 0.13}
