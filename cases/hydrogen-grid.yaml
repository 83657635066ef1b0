# The five-node hydrogen grid of Urso and Riccardi, "Modelling of a fully renewable energy grid with
# hydrogen storage: time aggregation for a scalable Capacity Expansion Problem", sections 2.1 and 4.
#
# The paper's: the structure (five nodes, two scenarios of a year of hours, hydrogen in kg, whole
# turbines and panels, no lost load, lossless lines) and each figure marked "paper".
# Ours: every other figure, the map, the demands and the series, which generate_series.py invents.
# So the results are not comparable with the paper's.
#
# Like the paper, this case sets the whole purchase price (EUR) against one year of operation.
# `annual_cost` holds that price here, not an annuity.
version: 1
name: hydrogen-grid

scenarios:
  first: {series: series/hydrogen-grid-1.parquet}
  second: {series: series/hydrogen-grid-2.parquet}

carriers:
  electricity: {unit: MWh}
  hydrogen: {unit: kg}

technologies:
  wind:
    kind: generator
    carrier: electricity
    unit_size: 4                     # ours: MW a turbine
    annual_cost: 750000              # paper: 3,000,000 a turbine
  pv:
    kind: generator
    carrier: electricity
    unit_size: 0.0004                # ours: 400 W a panel
    annual_cost: 1000000             # paper: 400 a panel
  electrolyser:
    kind: converter
    input: electricity
    outputs: {hydrogen: 19.8}        # paper: 30 kg/MWh at an efficiency of 0.66
    annual_cost: 1                   # ours; the paper asks for a symbolic cost
    variable_cost: 60                # ours: per MWh, about 3 per kg made
  fuel_cell:
    kind: converter
    input: hydrogen
    outputs: {electricity: 0.02475}  # paper: 33 kWh/kg at an efficiency of 0.75
    annual_cost: 0.05                # ours, symbolic: per kg/h
    variable_cost: 1                 # ours: per kg
  hydrogen_store:
    kind: storage
    carrier: hydrogen
    annual_cost: 10                  # ours: per kg
  line:
    kind: link
    carrier: electricity
    annual_cost: 400000              # ours: per MW
    variable_cost: 0.01              # ours, symbolic, so that power flows one way at a time
  pipe:
    kind: link
    carrier: hydrogen
    annual_cost: 3000                # ours: per kg/h
    variable_cost: 0.05              # ours: per kg

nodes:
  north:
    demand: {electricity: north_load, hydrogen: 12000}
    technologies:
      wind: {availability: north_wind}
      pv: {availability: north_pv}
      electrolyser: {}
      fuel_cell: {}
      hydrogen_store: {}
  west:
    demand: {electricity: west_load, hydrogen: 15000}
    technologies:
      wind: {availability: west_wind}
      pv: {availability: west_pv}
      electrolyser: {}
      fuel_cell: {}
      hydrogen_store: {}
  centre:
    demand: {electricity: centre_load, hydrogen: 25000}
    technologies:
      wind: {availability: centre_wind}
      pv: {availability: centre_pv}
      electrolyser: {}
      fuel_cell: {}
      hydrogen_store: {}
  east:
    demand: {electricity: east_load, hydrogen: 8000}
    technologies:
      wind: {availability: east_wind}
      pv: {availability: east_pv}
      electrolyser: {}
      fuel_cell: {}
      hydrogen_store: {}
  south:
    demand: {electricity: south_load, hydrogen: 10000}
    technologies:
      wind: {availability: south_wind}
      pv: {availability: south_pv}
      electrolyser: {}
      fuel_cell: {}
      hydrogen_store: {}

links:
  - {technology: line, between: [north, centre], existing: 1000}
  - {technology: line, between: [west, centre], existing: 800}
  - {technology: line, between: [east, centre], existing: 500}
  - {technology: line, between: [south, centre], existing: 600}
  - {technology: line, between: [west, south], existing: 400}
  - {technology: pipe, between: [north, centre]}
  - {technology: pipe, between: [west, centre]}
  - {technology: pipe, between: [east, centre]}
  - {technology: pipe, between: [south, centre]}
  - {technology: pipe, between: [west, south]}
