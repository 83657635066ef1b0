# Two regions from 2030 to 2050, after the model in Granfeldt, "Mathematical modelling and methodology for
# cost optimization of variable renewable electricity integration", chapter 3. Coal retires, demand and the
# price of CO2 rise, and a cap closes in. Every figure is invented, as are the series.
version: 1
name: pathway

periods: {years: [2030, 2040, 2050]}
discount_rate: 0.05

scenarios:
  weather: {series: series/hydrogen-grid-1.parquet}

carriers:
  electricity: {unit: MWh, lost_load_cost: 3000}
  hydrogen: {unit: MWh, lost_load_cost: 1000}

emissions:
  unit: t
  price: {2030: 40, 2040: 80, 2050: 120}
  cap: {2050: 1500000}                       # no cap before

targets:
  renewable:
    carrier: electricity
    of: [coastal_wind, inland_wind, pv, hydro]
    share: {2030: 0.6, 2040: 0.8}

technologies:
  coal:
    kind: generator
    carrier: electricity
    max_built: 0
    variable_cost: 28
    emissions: 0.85
    cycling: {min_load: 0.35, start_time: 6, start_cost: 60, start_emissions: 0.4, part_load_cost: 2}
  gas:
    kind: generator
    carrier: electricity
    investment_cost: 750000
    lifetime: 30
    variable_cost: {2030: 55, 2040: 60}
    emissions: 0.35
  coastal_wind:                              # two classes of site, on the same land
    kind: generator
    carrier: electricity
    availability: north_wind
    investment_cost: {2030: 1900000, 2040: 1650000, 2050: 1500000}
    lifetime: 20
    area: 200000                             # m² a MW
  inland_wind:
    kind: generator
    carrier: electricity
    investment_cost: {2030: 1400000, 2040: 1250000, 2050: 1150000}
    lifetime: 20
    area: 200000
  pv:
    kind: generator
    carrier: electricity
    availability: south_pv
    investment_cost: {2030: 650000, 2040: 480000, 2050: 400000}
    lifetime: 30
  hydro:
    kind: storage
    carrier: electricity
    existing: 300000
    max_built: 0
    hours: 300                               # 1,000 MW of turbines
    inflow: 400
    ramp: {up: 0.5, down: 0.5}
  battery:
    kind: storage
    carrier: electricity
    hours: 4
    charge_efficiency: 0.9
    investment_cost: {2030: 220000, 2040: 150000, 2050: 110000}
    lifetime: 20
  electrolyser:
    kind: converter
    input: electricity
    outputs: {hydrogen: {2030: 0.65, 2050: 0.74}}   # by vintage
    investment_cost: {2030: 900000, 2040: 600000, 2050: 450000}
    lifetime: 20
  cavern:
    kind: storage
    carrier: hydrogen
    investment_cost: 2500
    lifetime: 40
  overhead_line: {kind: link, carrier: electricity, investment_cost: 400000, lifetime: 50, loss: 0.04}
  cable: {kind: link, carrier: electricity, investment_cost: 900000, lifetime: 50, loss: 0.02}

nodes:
  north:
    demand: {electricity: north_load, hydrogen: {2030: 100, 2040: 300, 2050: 500}}
    area: 1800000000
    technologies:
      coastal_wind: {max: 5000}
      inland_wind: {availability: west_wind}
      hydro: {}
      electrolyser: {}
      cavern: {}
  south:
    demand: {electricity: south_load}
    demand_factor: {electricity: {2030: 1, 2040: 1.15, 2050: 1.3}}
    technologies:
      coal: {existing: {2030: 2500, 2040: 1000, 2050: 0}}
      gas: {existing: {2030: 1500, 2050: 0}}
      inland_wind: {availability: south_wind}
      pv: {}
      battery: {}

links:
  - {technology: overhead_line, between: [north, south], existing: 1000, max: 2000}
  - {technology: cable, between: [north, south]}
