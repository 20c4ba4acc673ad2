# The paper's hard case for XG-A*. Bee's path parts the room, so that ant has no way round it and
# no plan has one segment. A capital is its letter's goal.
#
#   . . B . .
#   . . . . .
#   a . . . A
#   . . . . .
#   . . b . .
map:
  dimensions: [5, 5]
agents:
  - {name: ant, start: [0, 2], goal: [4, 2]}
  - {name: bee, start: [2, 0], goal: [2, 4]}
