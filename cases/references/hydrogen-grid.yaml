# What CI solves in place of the whole year.
extends: ../hydrogen-grid.yaml
time: {start: 2030-03-01, end: 2030-03-29}
