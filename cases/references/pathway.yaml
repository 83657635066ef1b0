# What CI solves in place of the whole year.
extends: ../pathway.yaml
time: {start: 2030-04-01, end: 2030-04-15}
