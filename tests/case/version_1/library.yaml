# A case in version 1 of the format. Never edit these files: later releases must read them as they are.
version: 1
currency: EUR
discount_rate: 10%

carriers:
  power: {unit: MWh, lost_load_cost: 3 EUR/kWh}
  hydrogen: {unit: kg}

technologies:
  turbine: {kind: generator, carrier: power, annual_cost: 130 EUR/kW/year, unit_size: 2.5}
  gas: {kind: generator, carrier: power, investment_cost: 2.1e5, lifetime: 2, variable_cost: price}
  electrolyser:
    kind: converter
    input: power
    outputs: {hydrogen: 20}
    rated_on: hydrogen
    annual_cost: 3500
  tank:
    kind: storage
    carrier: hydrogen
    annual_cost: 30
    hours: 12
    charge_efficiency: 0.9
    discharge_efficiency: 0.8
    self_discharge: 0.001
    holding_cost: 0.002
  cable: {kind: link, carrier: power, annual_cost: 9000, loss: 0.03, variable_cost: 0.5, max: 40}
