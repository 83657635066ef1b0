extends: library.yaml
name: Försöksnät

scenarios:
  2030: {series: calm.csv, weight: 3}
  2032:
    series:
      - {file: windy.csv, columns: {load: {column: load_kw, scale: 0.001}}}

nodes:
  NO:
    coordinates: {latitude: 60.4, longitude: 5.3}
    technologies:
      turbine: {availability: wind, existing: 5, max: 0.1 GW}
  SE:
    demand: {power: load, hydrogen: 40}
    technologies:
      gas: {}
      electrolyser: {}
      tank: {}

links:
  - {technology: cable, between: [SE, NO], existing: 4, max: null}
