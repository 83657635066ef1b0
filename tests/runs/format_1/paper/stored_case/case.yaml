version: 1
name: paper
scenarios:
  wet: {weight: 3.0, series: series/001.parquet}
  dry: {weight: 1.0, series: series/002.parquet}
carriers:
  power: {unit: MWh, lost_load_cost: 1000.0}
  gas: {unit: kg}
technologies:
  wind: {kind: generator, annual_cost: 100.0, variable_cost: 2.0, carrier: power}
  battery: {kind: storage, annual_cost: 10.0, variable_cost: 1.0, carrier: power, hours: 2.0, charge_efficiency: 0.8,
    discharge_efficiency: 0.5, self_discharge: 0.5, holding_cost: 0.1}
  electrolyser:
    kind: converter
    annual_cost: 3.0
    variable_cost: 0.01
    input: power
    outputs: {gas: 20.0}
    rated_on: gas
  line: {kind: link, annual_cost: 20.0, variable_cost: 0.5, carrier: power, loss: 0.2}
nodes:
  A:
    technologies:
      wind: {existing: 5.0, max: 40.0, unit_size: 5.0, availability: breeze}
      battery: {}
  B:
    demand: {power: 6.0, gas: 40.0}
    technologies:
      electrolyser: {}
links:
- technology: line
  between: [A, B]
