# A windy coast and an inland city, supplied by wind, sun and stored hydrogen.
#
#   energyagg solve case.yaml --out run
#
# The costs are round examples and series.csv is invented weather: replace both with your own.
version: 1
name: starter

# One design must serve every scenario. Add a line for each weather year; weights default to equal.
# A series is a table with a time column, and its path is relative to this file.
scenarios:
  typical: {series: series.csv}

# To try things out on part of the year (the end is excluded):
# time: {start: 2030-01-01, end: 2030-02-01}

# Amounts are in the carrier's unit. Flows and their capacities are in that unit per hour: MW for MWh.
# Without a lost_load_cost, all demand must be met at every step.
carriers:
  electricity: {unit: MWh, lost_load_cost: 10000}
  hydrogen: {unit: MWh, lost_load_cost: 10000}

# Defaults, any of which a node or a link may override. Every kind takes:
#   annual_cost    per unit of capacity built, per year
#   variable_cost  per unit of flow
#   existing       capacity that is already there and costs nothing
#   max            a limit on the total capacity
#   unit_size      build in whole units of this capacity
technologies:
  wind:
    kind: generator
    carrier: electricity
    annual_cost: 125000       # per MW
  pv:
    kind: generator
    carrier: electricity
    annual_cost: 45000
  electrolyser:
    kind: converter
    input: electricity
    outputs: {hydrogen: 0.68} # per unit of input
    annual_cost: 75000        # per MW of input
    variable_cost: 1
  hydrogen_turbine:
    kind: converter
    input: hydrogen
    outputs: {electricity: 0.5}
    rated_on: electricity     # capacity and costs refer to this flow, not to the input
    annual_cost: 65000
    variable_cost: 3
  cavern:
    kind: storage             # ends each scenario at the level where it began
    carrier: hydrogen
    annual_cost: 300          # per MWh that it can hold
  battery:
    kind: storage
    carrier: electricity
    annual_cost: 15000
    hours: 4                  # charges or discharges at most capacity / hours
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
  line:
    kind: link                # one capacity serves both directions
    carrier: electricity
    annual_cost: 35000
    variable_cost: 0.01
    loss: 0.02                # share of what is sent

# A node can build only the technologies that it lists.
# A value that can change in time is a number, or the name of a column of the series.
nodes:
  coast:
    demand: {electricity: coast_load, hydrogen: 100}
    technologies:
      wind: {availability: coast_wind}
      electrolyser: {}
      hydrogen_turbine: {}
      cavern: {}
  city:
    demand: {electricity: city_load}
    technologies:
      wind: {availability: city_wind, max: 500}
      pv: {availability: city_pv, existing: 150}
      # battery: {}

links:
  - {technology: line, between: [coast, city], existing: 300}
