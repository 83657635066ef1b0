# An island that lives on wind, sun and stored hydrogen for a year of hours. `make demo` solves it.
# Money is in EUR. The costs are round examples; generate_series.py invents the series.
version: 1
name: island

scenarios:
  typical: {series: series/island.csv}

carriers:
  electricity: {unit: MWh, lost_load_cost: 8000}
  hydrogen: {unit: MWh}

technologies:
  wind: {kind: generator, carrier: electricity, annual_cost: 140000}
  pv: {kind: generator, carrier: electricity, annual_cost: 48000}
  electrolyser: {kind: converter, input: electricity, outputs: {hydrogen: 0.68}, annual_cost: 75000}
  fuel_cell:
    kind: converter
    input: hydrogen
    outputs: {electricity: 0.52}
    rated_on: electricity
    annual_cost: 90000
    variable_cost: 3
  cavern: {kind: storage, carrier: hydrogen, annual_cost: 400}

nodes:
  island:
    demand: {electricity: island_load}
    technologies:
      wind: {availability: island_wind}
      pv: {availability: island_pv}
      electrolyser: {}
      fuel_cell: {}
      cavern: {}
