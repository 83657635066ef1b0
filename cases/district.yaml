# Four nodes that share power and heat, with the technologies of Weimann and Gazzani's cases. The layout
# and the figures are our own examples, and generate_series.py invents the series. Money is in EUR.
version: 1
name: district

scenarios:
  typical: {series: series/town.parquet}

emissions: {unit: t, price: 150}

carriers:
  electricity: {unit: kWh}
  heat: {unit: kWh}
  hydrogen: {unit: kWh}
  gas: {unit: kWh}

technologies:
  wind:
    kind: generator
    carrier: electricity
    wind:
      speed: wind_speed
      power_curve:
        - {speed: 3, output: 0}
        - {speed: 6, output: 0.15}
        - {speed: 9, output: 0.55}
        - {speed: 12, output: 1}
        - {speed: 25, output: 1}
    unit_size: 800
    max: 4000
    annual_cost: 170
  pv:
    kind: generator
    carrier: electricity
    solar: {irradiance: irradiance, performance_ratio: 0.9}
    area: 5
    annual_cost: 75
  solar_thermal: {kind: generator, carrier: heat, solar: {irradiance: irradiance}, area: 1.5, annual_cost: 30}
  battery:
    kind: storage
    carrier: electricity
    annual_cost: 22
    power: {annual_cost: 15}
    charge_efficiency: 0.96
    discharge_efficiency: 0.96
    min_level: 0.1
    max: 6000
  electrolyser:
    kind: converter
    input: electricity
    outputs: {hydrogen: 0.65}
    annual_cost: 60
    min_load: 0.1
    max: 1200
  hydrogen_store: {kind: storage, carrier: hydrogen, annual_cost: 0.3}
  fuel_cell:
    kind: converter
    input: hydrogen
    outputs: {electricity: 0.5, heat: 0.3}
    rated_on: electricity
    annual_cost: 90
    unit_size: 100
    min_load: 0.3
    max: 600
  heat_pump:
    kind: converter
    input: electricity
    outputs: {heat: cop}
    rated_on: heat
    annual_cost: 60
    min_size: 100
    fixed_cost: 3000
    max: 1500
  boiler: {kind: converter, input: gas, outputs: {heat: 0.92}, rated_on: heat, annual_cost: 10}
  tank:
    kind: storage
    carrier: heat
    annual_cost: 1.5
    hours: 4
    self_discharge: 0.002
    thermal_loss: {rate: 0.002, ambient: temperature, cold: 35, hot: 85}
  cable: {kind: link, carrier: electricity, annual_cost_per_km: 3, loss_per_km: 0.004}
  pipe: {kind: link, carrier: heat, annual_cost_per_km: 8, fixed_cost_per_km: 9000, loss_per_km: 0.02, max: 1500}

nodes:
  fields:
    technologies: {wind: {}}
  plant:
    technologies: {battery: {}, electrolyser: {}, hydrogen_store: {}, fuel_cell: {}, heat_pump: {}, boiler: {}}
    markets:
      grid: {carrier: electricity, buy_price: tariff, buy_limit: 1500, peak_price: 120, emissions: 0.00035}
      gas: {carrier: gas, buy_price: 0.09, emissions: 0.0002}
  offices:
    demand: {electricity: offices, heat: heat}
    area: 4000
    technologies: {pv: {}, solar_thermal: {}, heat_pump: {}}
  homes:
    demand: {electricity: homes, heat: heat}
    area: 6000
    technologies: {pv: {}, solar_thermal: {}, heat_pump: {}, tank: {}}

links:
  - {technology: cable, between: [fields, plant], length: 3}
  - {technology: cable, between: [plant, offices], length: 0.6}
  - {technology: cable, between: [plant, homes], length: 1}
  - {technology: pipe, between: [plant, offices], length: 0.6}
  - {technology: pipe, between: [plant, homes], length: 1}
